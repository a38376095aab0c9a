// Knows on behalf of which handler some code runs. This belongs to the process, since a task may use another dispatcher.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Parent } from '../../foundations/api/task-port.js';

const storage = new AsyncLocalStorage<Parent>();
const users = new Set<object>();
let onStack: Parent | undefined;

export function currentHandler(): Parent | undefined {
  return onStack ?? storage.getStore();
}

/** Following a handler past an await slows every promise of the process, until each `follower` has stopped following. */
export function runAs<T>(handler: Parent, follower: object | undefined, action: () => T): T {
  const outer = onStack;
  onStack = handler;
  try {
    if (follower === undefined) return action();
    users.add(follower);
    return storage.run(handler, action);
  } finally {
    onStack = outer;
  }
}

export function stopFollowing(follower: object): void {
  if (users.delete(follower) && users.size === 0) storage.disable();
}
