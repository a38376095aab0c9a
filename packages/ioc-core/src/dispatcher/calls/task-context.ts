// Knows on behalf of which handler some code runs. This belongs to the process, since a task may use another dispatcher.
import { AsyncLocalStorage, createHook } from 'node:async_hooks';
import type { Parent } from '../../foundations/api/task-port.js';

type Timer = NodeJS.Timeout & { readonly _destroyed?: boolean };

const FEWEST_TO_PRUNE = 64;

const storage = new AsyncLocalStorage<Parent>();
const users = new Set<object>();
const timers = new Map<Timer, Parent>();
let pruneAt = FEWEST_TO_PRUNE;
let onStack: Parent | undefined;

function init(_id: number, type: string, _trigger: number, timer: object): void {
  const owner = type === 'Timeout' ? currentHandler() : undefined;
  if (owner !== undefined && timers.set(timer as Timer, owner).size > pruneAt) pruneTimers();
}

// Releases of Node that know the option then leave promises at full speed.
const timerHook = createHook({ init, ...{ trackPromises: false } });

function pruneTimers(): void {
  for (const [timer, owner] of timers) if (timer._destroyed || owner.ended) timers.delete(timer);
  pruneAt = 2 * timers.size + FEWEST_TO_PRUNE;
}

export function currentHandler(): Parent | undefined {
  return onStack ?? storage.getStore();
}

/** Following a handler past an await slows every promise of the process, until each `follower` has stopped following. */
export function runAs<T>(handler: Parent, follower: object | undefined, action: () => T): T {
  const outer = onStack;
  onStack = handler;
  try {
    if (follower === undefined) return action();
    if (users.size === 0) timerHook.enable();
    users.add(follower);
    return storage.run(handler, action);
  } finally {
    onStack = outer;
  }
}

export function stopFollowing(follower: object): void {
  if (!users.delete(follower) || users.size > 0) return;
  storage.disable();
  timerHook.disable();
  timers.clear();
}

/** Whether a running handler has set a timer that is still to fire. */
export function handlersHaveTimers(): boolean {
  pruneTimers();
  return [...timers.keys()].some((timer) => timer.hasRef());
}
