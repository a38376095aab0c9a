import type { IocError } from '../support/errors.js';
import type { AnyType, MessageType } from '../types/message-type.js';

/** Work that a feature puts off, and the moments by which it must be done. */
export interface Deferrable {
  /** Stands for it in errors. */
  readonly name: string;
  /** Whether what is to be applied can still be merged with more, so that it gains by waiting. */
  readonly mayWait: boolean;
  /** Called before anything else is sent, and when the batches of messages leave. */
  sendDeferred(): void;
  /** Called after that, before a message or reply goes to `rank`. Returns whether to go on calling it. */
  precede(rank: number): boolean;
  /** Called before anything more is handled. What it throws is a handler's error. */
  applyDeferred(): void;
}

/** How a feature puts work off without anyone being able to tell: what it was asked for is in flight, and in order. */
export interface OrderPort {
  /** How many rounds of barriers this rank has counted in. What was sent before round `settledRound` has been handled. */
  readonly round: number;
  readonly settledRound: number;
  /** Throws if it is too late to ask for more work. */
  admit(call: string): void;
  /** Until as many calls of `release`, no barrier, `whenIdle` or stop passes. */
  hold(): void;
  release(): void;
  /** Each holds until it has called the work's method of that name, once. */
  sendLater(work: Deferrable): void;
  applyLater(work: Deferrable): void;
  /** Sends what was put off, and so ahead of all else. The message's arrays are never changed again. */
  send<T>(rank: number, type: MessageType<T>, message: NoInfer<T>): boolean;
  /** Sends in the same way. That rank keeps the last from each source in `heard(topic)`. */
  tell(rank: number, topic: string, news: readonly number[]): void;
  heard(topic: string): Map<number, readonly number[]>;
  /** Handles now the messages that came before the type had its handler, which must be synchronous. */
  catchUp<T>(type: MessageType<T>): void;
  /** As reports name it, such as "rank 1 (world rank 3)". */
  nameRank(rank: number): string;
  /** Ends the job on every rank. */
  abort(error: IocError): void;
  /** Removes the types' handlers, and all that is kept for them, the work and the topic. None may have anything in flight. */
  forget(work: Deferrable, topic: string, types: readonly AnyType[]): void;
}
