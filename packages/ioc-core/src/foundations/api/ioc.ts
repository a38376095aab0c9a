import type { Host } from '../transport/hosts.js';
import type { AnyType, MessageType, RequestType } from '../types/message-type.js';
import type { Group, Scope } from './collective-calls.js';

/** What a rank reported to rank 0. */
export interface RankInfo<Capabilities = unknown> {
  readonly rank: number;
  /** The name of its host. */
  readonly host: string;
  readonly capabilities: Capabilities;
}

/** Where an error was thrown. */
export interface ErrorContext {
  /** The name of the message type; for a callback, `onStartup`, `onCapabilities`, `onStop` or `main`. */
  readonly type: string;
  readonly source: number;
}

/** One rank's figures. A request counts as a message; a reply does not. */
export interface Stats {
  readonly messagesSent: number;
  readonly messagesHandled: number;
  /** Dropped on this rank by `stop({ drain: false })`. */
  readonly messagesDropped: number;
  /** Answered by this rank with ERR_IOC_NO_HANDLER or ERR_IOC_NOT_STARTED. */
  readonly requestsRefused: number;
  readonly bytesSent: number;
  readonly bytesReceived: number;
  /** Time since `run()` in which some handler had started and not yet settled. */
  readonly busyMs: number;
  /** The rest of the time since `run()`. */
  readonly idleMs: number;
}

/** Options of `on`. */
export interface HandlerOptions {
  /** How many calls of an async handler may overlap. Default: no limit. */
  readonly concurrency?: number;
}

/** Options of `send`. */
export interface SendOptions {
  /** Promises not to change the message's arrays again, which spares a copy of the large ones. */
  readonly transfer?: boolean;
}

/** Options of `broadcast`. */
export interface BroadcastOptions extends SendOptions {
  /** Default: true. */
  readonly includeSelf?: boolean;
  /** A host holds the large typed arrays once, as with a shared host cache. Default: false. */
  readonly shared?: boolean;
}

/** Options of `request`. */
export interface RequestOptions extends SendOptions {
  /** Rejects with the signal's reason, and drops the reply. The handler is told only if there is a `timeout`. */
  readonly signal?: AbortSignal;
  /** If the request has waited at its rank for more milliseconds, it is not run, and rejects with ERR_IOC_NOT_STARTED. */
  readonly startWithin?: number;
  /** So many milliseconds after its handler started, it rejects with ERR_IOC_TIMEOUT, and the handler's signal fires. */
  readonly timeout?: number;
}

/** Options of `requestAll`. */
export interface RequestAllOptions extends RequestOptions {
  /** As for `broadcast`. */
  readonly shared?: boolean;
}

/** One rank's dispatcher. */
export interface Ioc<Capabilities = unknown> extends Scope {
  readonly rank: number;
  readonly size: number;
  /** This rank's place among those of its host, from 0, as for choosing a GPU. */
  readonly localRank: number;
  /** This rank's host. */
  readonly host: Host;
  readonly hosts: readonly Host[];
  /** Turns true on every rank after a `stop()`, so that endless exchanges can end themselves. */
  readonly stopping: boolean;

  /** Sets the one handler of a type of message. */
  on<T>(type: MessageType<T>, handler: (message: T, source: number) => unknown, options?: HandlerOptions): void;
  /**
   * Sets the one handler of a type of request. Its result is the reply. It gets a `signal` only if the request has a
   * `timeout`; that fires then, or when the caller aborts, or when the job stops without draining.
   */
  on<In, Out>(
    type: RequestType<In, Out>,
    handler: (message: In, source: number, signal: AbortSignal | undefined) => NoInfer<Out> | PromiseLike<NoInfer<Out>>,
    options?: HandlerOptions,
  ): void;
  /** Removes the type's handler. Running calls finish, and messages that have not started wait for the next `on`. */
  off(type: AnyType): void;
  /** Called on rank 0 as each rank reports. */
  onCapabilities(callback: (info: RankInfo<Capabilities>) => unknown): void;
  /** Called on rank 0, once, after every rank has reported and before rank 0's first handler. May be async. */
  onStartup(callback: (ranks: readonly RankInfo<Capabilities>[]) => unknown): void;
  /** Called on every rank, once, after its last handler. `source` called `stop()`. May be async. */
  onStop(callback: (source: number) => unknown): void;
  /** Takes the errors of handlers and callbacks, which otherwise end the job. A request's goes to its caller instead. */
  onError(callback: (error: unknown, context: ErrorContext) => unknown): void;

  /** Hands over control. Resolves on every rank once the job has stopped. */
  run(): Promise<void>;
  /**
   * Also calls `main` once every rank is running, and resolves to its result. The job stops by itself once every
   * rank's `main` has settled and it is idle. Every rank passes one, or none does.
   */
  run<T>(main: () => T | PromiseLike<T>): Promise<T>;
  /** Leaves without running. The job fails unless every rank does so. */
  close(): Promise<void>;

  /** Never blocks. Returns `false` when the caller should wait for `drain()`; the message is sent all the same. */
  send<T>(rank: number, type: MessageType<T>, message: NoInfer<T>, options?: SendOptions): boolean;
  /** Sends to every rank, and encodes once. */
  broadcast<T>(type: MessageType<T>, message: NoInfer<T>, options?: BroadcastOptions): boolean;
  /** Resolves to what the handler on `rank` returns, or rejects with a `RemoteError` for what it throws. */
  request<In, Out>(
    rank: number,
    type: RequestType<In, Out>,
    message: NoInfer<In>,
    options?: RequestOptions,
  ): Promise<Out>;
  /** A request to every rank, encoded once. Resolves to the replies by rank, or rejects at the first failure. */
  requestAll<In, Out>(type: RequestType<In, Out>, message: NoInfer<In>, options?: RequestAllOptions): Promise<Out[]>;
  /** Resolves when there is room to send again. */
  drain(): Promise<void>;
  /** Puts batched messages on the wire now, as before a long computation. */
  flush(): void;

  /** Each of these ranks calls it with the same list. It sends nothing. */
  group(ranks: readonly number[]): Group;
  /** Collective calls of all ranks that have an order of their own. One name gives one object. It sends nothing. */
  scope(name: string): Scope;

  /** Whether another message could be handled now. */
  messageAvailable(): boolean;
  /** Inside a handler: handles the next message here and now, or returns `false` if there is none. */
  dispatchOne(): boolean;

  /** Resolves once every message sent anywhere has been handled. Call it outside any handler. */
  whenIdle(): Promise<void>;
  /** Ends the job once it is idle. With `drain: false`, waiting messages are dropped and open requests reject. */
  stop(options?: { readonly drain?: boolean }): void;
  stats(): Stats;
}
