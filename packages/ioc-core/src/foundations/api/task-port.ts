// What a pool needs of its dispatcher, beyond the public calls.
import type { WireCodec } from '../codec/wire-codec.js';
import type { RequestType } from '../types/message-type.js';

/** Hears how a request ends, once. */
export interface Caller {
  /** Writes the input in place of its type's codec. The large arrays that it attaches never change. */
  readonly inputCodec?: WireCodec | undefined;
  /** Reads the reply in place of its type's codec. */
  readonly replyCodec?: WireCodec | undefined;
  /** `bytes` is the size of the reply as it travelled. */
  replied(value: unknown, bytes: number): void;
  failed(error: unknown, unfinished?: Unfinished): void;
}

/** A request that has failed while its rank still has it, as when its handler goes on past the timeout. */
export interface Unfinished {
  /** The rank has stopped answering. */
  readonly silent: boolean;
  /** Each is called once the rank is done with the request, or no request can be answered any more. */
  readonly atEnd: Set<() => void>;
}

/** A running handler that is a task, or serves one. */
export interface Parent {
  /** 1 for a task that no task has asked for. */
  readonly level: number;
  readonly ended: boolean;
  /** As in `TaskTerms`. */
  readonly cores: number;
  /** A later run may replay its result, or that of the task which it serves, and not run it. */
  readonly journalled: boolean;
}

/** How many async tasks of one level a rank runs at once, unless their pool has a `prefetch`. */
export const TASKS_AT_ONCE = 2;

/** All of a worker's capacity. */
export const WHOLE_SHARE = 2 ** 40;

/** The `remoteCode` of a task that has come back from behind its type's `concurrency`, to try another worker. */
export const NO_ROOM = 'NO_ROOM';

/** With so many tasks waiting, a step starts so many more. Thousands then need dozens of steps, and not thousands. */
export function extraTasks(waiting: number): number {
  return Math.floor(waiting / 4);
}

export interface TaskTerms {
  /** As for `request`. */
  readonly startWithin: number;
  readonly timeout: number | undefined;
  readonly level: number;
  readonly parent: Parent | undefined;
  readonly journalled: boolean;
  /** The task starts only while its rank runs fewer than `TASKS_AT_ONCE` such of its level. */
  readonly limited: boolean;
  /** It comes back at once if its type has no room. */
  readonly passing: boolean;
  /** It is handed back if more bytes of results than this are on their way from its rank when its turn comes. */
  readonly allowance: number;
  /** Unless it is 0, the task starts only while the shares of its level on its rank come to `WHOLE_SHARE` at most. */
  readonly share: number;
  /** What it needs under that name, or 0. */
  readonly cores: number;
  /** About when it is sent. A reading of the clock would be a tenth of a small task's cost. */
  readonly since: number;
}

export interface TaskPort {
  /** A seed is to replay the job, so nothing may depend on the clock. */
  readonly repeatable: boolean;
  readonly stallTimeout: number;
  /** By rank. */
  readonly hostNames: readonly string[];
  /** How many journalled handlers are running on this rank. */
  readonly journalled: number;
  /** No request can be answered any more. */
  readonly over: boolean;
  /**
   * As `request`, but throws where that would reject at once. A task that is handed back fails with
   * ERR_IOC_NOT_STARTED. Returns a number for `cancel`, which holds until the caller has heard the end.
   */
  send(rank: number, type: RequestType<unknown, unknown>, input: unknown, terms: TaskTerms, caller: Caller): number;
  /** Fires the signal of a task that has a timeout. Its outcome still comes. */
  cancel(call: number): void;
  /**
   * Calls `onEnd` after so long, or with an error once no task can be sent any more. Until then, or until the returned
   * function is called, the job counts as busy.
   */
  waitToRetry(milliseconds: number, onEnd: (error?: Error) => void): () => void;
  /**
   * Calls `onEnd` at the request's end, unless the returned function is called first. A handler may never end, so the wait
   * also ends after `stallTimeout`, or on proof that nothing else can move.
   */
  waitForEnd(request: Unfinished, onEnd: () => void): () => void;
  /** The ranks that a handler which is past its timeout keeps from taking tasks. */
  readonly blocked: { has(rank: number): boolean; whenUnblocked(rank: number, callback: () => void): void };
  /** The handler on whose behalf the calling code runs. */
  parent(): Parent | undefined;
  /** Each is called when the bounds give way: on proof that nothing else can move, or because time has passed. */
  readonly atEase: Set<(proven: boolean) => void>;
  /** The size of the last task that was sent. */
  readonly sentBytes: number;
}
