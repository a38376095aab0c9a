import type { Caller, Unfinished } from '../../foundations/api/task-port.js';
import { payloadCodec } from '../../foundations/codec/payload.js';
import type { WireCodec } from '../../foundations/codec/wire-codec.js';
import type { Linked } from '../../foundations/support/linked-list.js';
import type { Task } from './task.js';
import type { Worker } from './worker.js';

export interface AttemptListener {
  succeeded(attempt: Attempt, value: unknown, bytes: number): void;
  failed(attempt: Attempt, error: unknown, unfinished?: Unfinished): void;
}

/** A task while one worker has it. */
export class Attempt implements Caller, Linked<Attempt> {
  /** What the port knows it by. */
  call = -1;
  sentBytes = 0;
  /** It counts as held by its worker for as long as that has the same `generation`. */
  readonly generation: number;
  previous: Attempt | undefined = undefined;
  next: Attempt | undefined = undefined;

  /** `reserved` bytes are set aside for its result. While it is passed from worker to worker, `hopsLeft` are to come. */
  constructor(
    private readonly listener: AttemptListener,
    readonly task: Task,
    readonly worker: Worker,
    readonly reserved: number,
    readonly hopsLeft: number,
  ) {
    this.generation = worker.generation;
  }

  get inputCodec(): WireCodec | undefined {
    return this.task.payload && payloadCodec;
  }

  get replyCodec(): WireCodec | undefined {
    return this.task.job.replyCodec;
  }

  replied(value: unknown, bytes: number): void {
    this.listener.succeeded(this, value, bytes);
  }

  failed(error: unknown, unfinished?: Unfinished): void {
    this.listener.failed(this, error, unfinished);
  }
}
