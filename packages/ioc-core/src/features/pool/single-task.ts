import type { Parent } from '../../foundations/api/task-port.js';
import type { WireCodec } from '../../foundations/codec/wire-codec.js';
import { onAbort } from '../../foundations/support/abort-listeners.js';
import { Deferred } from '../../foundations/support/deferred.js';
import type { RequestType } from '../../foundations/types/message-type.js';
import type { RetryPolicy } from './retry-policy.js';
import type { Scheduler, SchedulerFor } from './scheduler.js';
import type { Job, Task } from './task.js';

export interface JobSettings {
  readonly type: RequestType<unknown, unknown>;
  /** That of the type's inputs. */
  readonly codec: WireCodec;
  readonly retryAfter: RetryPolicy;
  readonly timeout: number | undefined;
  readonly signal: AbortSignal | undefined;
}

/** One call of `pool.run`. Its result goes straight to the caller, so it takes no room. */
export class SingleTask implements Job {
  readonly outcome = new Deferred<unknown>();
  readonly type: RequestType<unknown, unknown>;
  readonly retryAfter: RetryPolicy;
  readonly timeout: number | undefined;
  readonly expectedBytes = 0;
  scheduler: Scheduler;
  private over = false;
  private readonly forgetSignal: (() => void) | undefined;

  constructor(
    private readonly schedulerFor: SchedulerFor,
    { type, retryAfter, timeout, signal }: JobSettings,
    public parent: Parent | undefined,
  ) {
    this.type = type;
    this.retryAfter = retryAfter;
    this.timeout = timeout;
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
