import type { RemoteError } from '../../foundations/api/remote-error.js';
import type { Parent } from '../../foundations/api/task-port.js';
import { encode, type Payload } from '../../foundations/codec/payload.js';
import type { WireCodec } from '../../foundations/codec/wire-codec.js';
import { NO_SLOT } from '../journal/in-progress.js';
import type { TaskId } from '../journal/identity/task-id.js';
import { NO_FILES } from '../journal/named-files.js';
import { describe, unlessThrown } from '../../foundations/support/errors.js';
import type { Definition, RequestType } from '../../foundations/types/message-type.js';
import type { RetryPolicy } from './retry-policy.js';

export interface JobSettings {
  readonly type: RequestType<unknown, unknown>;
  readonly definition: Definition;
  readonly retryAfter: RetryPolicy;
  readonly timeout: number | undefined;
  readonly signal: AbortSignal | undefined;
  readonly journal?: string | undefined;
}

/** One call of `run` or of a map. */
export interface Job {
  readonly settings: JobSettings;
  /** The handler that has asked for it, if a task has. */
  readonly parent: Parent | undefined;
  /** Reads its replies in place of the type's codec. */
  readonly replyCodec?: WireCodec | undefined;
  /** How many bytes its next result may have, to go by the last ones. */
  readonly expectedBytes: number;

  /** A task that is no longer wanted is not sent. */
  wants(task: Task): boolean;
  /** Whether the task may go to a worker. If not, the job keeps it, and adds it again later. */
  admits(task: Task): boolean;
  /** How many more bytes of results it may have on their way. */
  room(): number;
  /** A worker has the task, and `bytes` of that room are set aside for its result. */
  sent(task: Task, bytes: number): void;
  /** Undoes `sent`. It comes after `settled`, unless the task is to be sent again. */
  returned(task: Task, bytes: number): void;
  /** The task has its outcome. */
  settled(task: Task): void;
  /** No task can get one any more. */
  broke(error: unknown): void;
}

/** Where a task has failed. */
export interface Place {
  readonly rank: number;
  readonly host: string;
}

/** What a task asks of a pool with a capacity. */
export interface Demand {
  readonly needs: readonly number[];
  /** How many such tasks the pool could run at once. */
  readonly atOnce: number;
  /** The same for tasks whose needs lie between the same powers of two, and fit as many kinds of worker. */
  readonly sizeClass: string;
  /** Given when the task first waits. */
  batch: number;
}

export class Task {
  /**
   * `parked`: its job holds it back. `recording`: its result is on its way into the journal. `lost`: a worker had it when
   * the job failed.
   */
  state: 'open' | 'parked' | 'recording' | 'lost' | 'done' | 'failed' = 'open';
  /** The reply, or the error. */
  outcome: unknown = undefined;
  /** The memory that it takes while it waits to be yielded. */
  bytes = 0;
  /** The input as it was taken. A primitive cannot change, and needs none. */
  payload: Payload | undefined = undefined;
  inputBytes = 0;
  /** Its failed attempts, the latest last. */
  failedOn: Place[] | undefined = undefined;
  id: TaskId | undefined = undefined;
  /** The files that its input may name, as they were when it was taken. */
  files = NO_FILES;
  /** Where the journal has its result, if that is not in `outcome`. */
  offset = -1;
  /** Its place in the journal's list of tasks in progress. */
  slot = NO_SLOT;
  /** In a pool with a capacity. */
  demand: Demand | undefined = undefined;

  /** `index` is its place in a map. */
  constructor(
    readonly job: Job,
    public input: unknown,
    readonly host: string | undefined,
    readonly index: number,
  ) {}

  /** Encodes the input, which the program may change from then on. If it cannot be sent, `outcome` says why. */
  takeInput(): boolean {
    const { input } = this;
    if (typeof input === 'string') this.inputBytes = input.length;
    if (typeof input !== 'object' && typeof input !== 'function') return true;
    try {
      this.payload = encode(this.job.settings.definition.codec, input).ownArrays();
    } catch (error) {
      this.outcome = error;
      return false;
    }
    this.inputBytes = this.payload.size;
    return true;
  }

  /** The program's own object, with its class and all that does not travel; or a copy, if that has changed. */
  inputAsTaken(): unknown {
    const { payload, input } = this;
    if (payload === undefined) return input;
    const { codec } = this.job.settings.definition;
    if (unlessThrown(() => encode(codec, input).equals(payload))) return input;
    // A link may still be reading the arrays that were sent.
    return unlessThrown(() => payload.ownArrays().decode(codec));
  }

  succeed(value: unknown, bytes: number): void {
    this.state = 'done';
    this.outcome = value;
    this.bytes = bytes;
    this.job.settled(this);
  }

  fail(error: unknown): void {
    if (error instanceof Error && Object.isExtensible(error)) this.nameIn(error);
    this.state = 'failed';
    this.outcome = error;
    this.job.settled(this);
  }

  private nameIn(error: Error & Pick<RemoteError, 'input' | 'index'>): void {
    const inMap = this.index !== NOT_IN_A_MAP;
    const input = this.inputAsTaken();
    // Not enumerable, or whoever prints the error would print all of it.
    Object.defineProperty(error, 'input', { value: input, configurable: true });
    if (inMap) Object.assign(error, { index: this.index });
    const task = `task ${inMap ? `${this.index} ` : ''}of '${this.job.settings.type.name}'`;
    error.stack = `${error.stack}\n    in ${inMap ? task : `a ${task}`}, with the input ${shortened(input, LONGEST_INPUT)}`;
  }
}

export const NOT_IN_A_MAP = -1;
export const NO_BATCH = -1;
const LONGEST_INPUT = 400;

export function shortened(input: unknown, longest: number): string {
  const text = unlessThrown(() => describe(input, { depth: 2, maxStringLength: 200 })) ?? 'that cannot be shown';
  return text.length > longest ? `${text.slice(0, longest)}…` : text;
}
