import type { Waiter } from '../../foundations/api/task-port.js';
import { onAbort } from '../../foundations/support/abort-listeners.js';
import { Deferred } from '../../foundations/support/deferred.js';
import { Queue } from '../../foundations/support/queue.js';
import type { RequestType } from '../../foundations/types/message-type.js';
import type { Scheduler } from './scheduler.js';
import type { Job, Task } from './task.js';

export interface JobSettings {
  readonly type: RequestType<unknown, unknown>;
  readonly retries: number;
  readonly timeout: number | undefined;
  readonly signal: AbortSignal | undefined;
}

/** One call of `pool.run`. Its result goes straight to the caller, so it takes no room. */
export class SingleTask implements Job {
  readonly outcome = new Deferred<unknown>();
  readonly type: RequestType<unknown, unknown>;
  readonly retries: number;
  readonly timeout: number | undefined;
  readonly subtasks: Queue<Task> | undefined;
  readonly expectedBytes = 0;
  private over = false;
  private readonly waiters: Waiter[] = [];
  private readonly forgetSignal: (() => void) | undefined;

  /** `parent` is the task that waits for this one. */
  constructor(scheduler: Scheduler, { type, retries, timeout, signal }: JobSettings, parent: Waiter | undefined) {
    this.type = type;
    this.retries = retries;
    this.timeout = timeout;
    this.subtasks = parent && new Queue();
    this.awaitedBy(parent);
    this.forgetSignal =
      signal &&
      onAbort(signal, () => {
        this.broke(signal.reason);
        scheduler.attempts.cancel(this);
      });
  }

  awaitedBy(task: Waiter | undefined): void {
    if (task === undefined || this.over) return;
    this.waiters.push(task);
    task.beginWait();
  }

  wants(): boolean {
    return !this.over;
  }

  admits(): boolean {
    return true;
  }

  room(): number {
    return Infinity;
  }

  sent(): void {}

  returned(): void {}

  settled({ state, outcome }: Task): void {
    if (state !== 'done') return this.broke(outcome);
    this.end();
    this.outcome.resolve(outcome);
  }

  broke(error: unknown): void {
    this.end();
    this.outcome.reject(error);
  }

  private end(): void {
    if (this.over) return;
    this.over = true;
    this.forgetSignal?.();
    for (const waiter of this.waiters.splice(0)) waiter.endWait();
  }
}
