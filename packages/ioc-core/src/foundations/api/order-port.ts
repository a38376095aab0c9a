import type { AnyType, MessageType } from '../types/message-type.js';

/** Work that a feature puts off, and the moments by which it must be done. */
export interface Deferrable {
  /** Stands for it in errors. */
  readonly name: string;
  /** Whether what is to be applied can still be merged with more, so that it gains by waiting. */
  readonly mayWait: boolean;
  /** Called before any batch of messages leaves. Gives, for each other rank, a function that calls `sendAhead`. */
  takeDeferred(): [rank: number, send: () => void][];
  /** Called before anything more is handled. What it throws is a handler's error. */
  applyDeferred(): void;
}

/** How a feature puts work off without anyone being able to tell: what it was asked for is in flight, and in order. */
export interface OrderPort {
  /** How many rounds of barriers this rank has counted in. */
  readonly round: number;
  /** Whether the caller is outside handlers, in a job that goes on, with no barrier passed since that `round`. */
  isUnsettled(round: number): boolean;
  /** Throws if it is too late to ask for more work. */
  admit(call: string): void;
  /** Until as many calls of `release`, no barrier, `whenIdle` or stop passes. */
  hold(): void;
  release(): void;
  /** Each holds until it has called the work's `takeDeferred` or `applyDeferred`, once. */
  sendLater(work: Deferrable): void;
  applyLater(work: Deferrable): void;
  /** Sends all that was put off. What is put off afterwards does not overtake the messages that were sent before it. */
  sendNow(): void;
  /** Only for `takeDeferred`. The message's arrays are never changed again. */
  sendAhead<T>(rank: number, type: MessageType<T>, message: NoInfer<T>): boolean;
  /** This rank looks at what updates have made, so all that it sends from now on comes after their causes too. */
  seeUpdates(): void;
  /** Handles now the messages that came before the type had its handler, which must be synchronous. */
  catchUp<T>(type: MessageType<T>): void;
  /** Removes the types' handlers, and all that is kept for them. None may have anything in flight. */
  forget(types: readonly AnyType[]): void;
}
