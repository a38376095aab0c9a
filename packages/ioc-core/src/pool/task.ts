import type { RequestType } from '../types/message-type.js';

/** One call of `run` or `map`. */
export interface Job {
  readonly type: RequestType<unknown, unknown>;
  readonly retries: number;
  /** A task that is no longer wanted is not sent. */
  wants(task: Task): boolean;
  /** The task has its outcome. */
  settled(task: Task): void;
}

export class Task {
  state: 'open' | 'done' | 'failed' = 'open';
  /** The reply, or the error. */
  outcome: unknown = undefined;
  /** The ranks of its failed attempts, the latest last. */
  failedOn: number[] | undefined = undefined;

  constructor(
    readonly job: Job,
    public input: unknown,
    readonly host: string | undefined,
    readonly index: number,
  ) {}

  settle(state: 'done' | 'failed', outcome: unknown): void {
    this.state = state;
    this.outcome = outcome;
    this.input = undefined;
    this.job.settled(this);
  }
}
