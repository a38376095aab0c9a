import type { Parent } from '../../foundations/api/task-port.js';
import { onAbort } from '../../foundations/support/shared-listeners.js';
import { Deferred } from '../../foundations/support/deferred.js';
import type { Scheduler, SchedulerFor } from './scheduler.js';
import type { Job, JobSettings, Task } from './task.js';

/** One call of `pool.run`. Its result goes straight to the caller, so it takes no room. */
export class SingleTask implements Job {
  readonly outcome = new Deferred<unknown>();
  readonly expectedBytes = 0;
  scheduler: Scheduler;
  private over = false;
  private readonly forgetSignal: (() => void) | undefined;

  constructor(
    private readonly schedulerFor: SchedulerFor,
    readonly settings: JobSettings,
    public parent: Parent | undefined,
  ) {
    const { signal } = settings;
    this.scheduler = schedulerFor(parent);
    this.forgetSignal =
      signal &&
      onAbort(signal, () => {
        this.broke(signal.reason);
        this.scheduler.attempts.cancel(this);
      });
  }

  wants(): boolean {
    return !this.over;
  }

  /** A task whose parent has ended is no subtask. Otherwise each generation of a crawl would get slots of its own. */
  admits(task: Task): boolean {
    if (!this.parent?.ended) return true;
    this.parent = undefined;
    (this.scheduler = this.schedulerFor(undefined)).add(task);
    return false;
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
    this.over = true;
    this.forgetSignal?.();
  }
}
