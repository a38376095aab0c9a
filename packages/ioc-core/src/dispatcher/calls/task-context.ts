import { AsyncLocalStorage } from 'node:async_hooks';
import type { Waiter } from '../../foundations/api/task-port.js';

// These belong to the process, since a task may wait for a pool of another dispatcher.
const storage = new AsyncLocalStorage<Waiter>();
let onStack: Waiter | undefined;
const users = new Set<TaskContext>();

/**
 * Knows on behalf of which task some code runs. Following it past an await slows every promise of the process, so that
 * is done only for handlers that are known to be async.
 */
export class TaskContext {
  /** Running tasks whose handlers turned out async unannounced: one a type at most. */
  readonly unfollowed = new Set<Waiter>();

  run<T>(task: Waiter, follow: boolean, action: () => T): T {
    const outer = onStack;
    onStack = task;
    try {
      if (!follow) return action();
      users.add(this);
      return storage.run(task, action);
    } finally {
      onStack = outer;
    }
  }

  get current(): Waiter | undefined {
    const known = onStack ?? storage.getStore();
    if (known !== undefined || this.unfollowed.size === 0) return known;
    // It may be any of them, and to overlook a wait could deadlock.
    const suspects = [...this.unfollowed];
    return {
      beginWait: () => suspects.forEach((task) => task.beginWait()),
      endWait: () => suspects.forEach((task) => task.endWait()),
    };
  }

  /** The job has ended. */
  close(): void {
    if (users.delete(this) && users.size === 0) storage.disable();
  }
}
