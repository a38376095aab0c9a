/** Chrome's trace events, or a page. */
export type TraceFormat = 'events' | 'page';

/** The trace that rank 0 writes. */
export interface TraceOrder {
  readonly format: TraceFormat;
  readonly file: string;
}

/** What a rank does with its time. */
export const enum Use {
  Handlers,
  Own,
  Waiting,
  Idle,
  /** How many there are. */
  Count,
}

export type ActivityKind = 'handler' | 'reply' | 'collective' | 'drain' | 'file' | 'work' | 'main';

/** All that one rank has done under one name. */
export interface Total {
  readonly kind: ActivityKind;
  readonly name: string;
  count: number;
  ms: number;
  bytes: number;
  /** Those that it has visited, in a call that shares work. */
  items?: number;
  /** How many calls of a handler have thrown, or run out of time. */
  failed?: number;
  /** The handler has run a pool's tasks. */
  isTask?: boolean;
}

/** What has come from one rank. Requests and replies are messages too. */
export interface Traffic {
  messages: number;
  bytes: number;
  collectiveBytes: number;
}

/** How one rank has used its time. */
export interface Usage {
  readonly start: number;
  readonly end: number;
  /** The length of a period. */
  readonly periodMs: number;
  /** For each period from `start`, the milliseconds of each `Use`. */
  readonly periods: readonly number[];
}

/** One rank's record. Times are milliseconds on its host's clock. */
export interface Slices {
  readonly totals: readonly Total[];
  /** Four numbers a slice: index into `totals`; the source, or for a page how many calls it stands for; start; end. */
  readonly calls: readonly number[];
  readonly omitted: number;
  /** How many handlers it had started before it was told to record. */
  readonly missed: number;
  /** Only for a page. */
  readonly usage?: Usage;
  readonly traffic?: readonly (readonly [source: number, messages: number, bytes: number, collectiveBytes: number])[];
}

export interface Failure {
  readonly rank: number;
  readonly error: string;
  /** By `Date.now()`, since hosts' clocks may not have been compared yet. */
  readonly at: number;
}

/** A rank's record so far. One with a `failure` comes unasked, from a rank that is about to end the job. */
export interface Draft {
  readonly kind: 'draft';
  readonly slices: Slices;
  readonly now: number;
  readonly failure: Failure | undefined;
}

export type TraceMessage =
  | { kind: 'trace'; order: TraceOrder }
  | { kind: 'askDraft' }
  | Draft
  | { kind: 'failureWritten' }
  | { kind: 'askTime' }
  | { kind: 'time'; now: number }
  | { kind: 'askSlices' }
  | { kind: 'slices'; slices: Slices };
