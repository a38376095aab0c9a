import { performance } from 'node:perf_hooks';
import type { OwnTimer } from '../../foundations/support/own-timers.js';
import type { Terms } from '../../foundations/wire/record.js';
import { Notice } from './notices.js';
import { Stopwatch } from './stopwatch.js';

/** A handler says that it has the thread so often in a row, and then once in so many milliseconds. */
const NOTICES = { inARow: 32, everyMs: 200 };
/** Half of the grace that a caller gives. */
const MARGIN_MS = 250;

/** What timeouts need to know of a request that has come. */
export interface TimedRequest {
  readonly source: number;
  readonly call: number;
  readonly terms: Terms;
  readonly route: { readonly name: string; readonly concurrency: number; overdue: number };
}

export interface Overseer {
  tell(handler: TimedHandler, notice: Notice, milliseconds?: number): void;
  /** A handler has kept the thread past the time that it named. */
  overran(): void;
}

/** A handler that tells its caller when it has the thread, if it has a timeout. */
export class TimedHandler extends Stopwatch {
  ended = false;
  overdue = false;
  controller: AbortController | undefined = undefined;
  timer: OwnTimer | undefined = undefined;
  /** While its caller believes that it has the thread: until when it may. */
  private claimedUntil = 0;
  private nextNoticeAt = -Infinity;

  constructor(
    readonly request: TimedRequest,
    private readonly overseer: Overseer,
  ) {
    super();
  }

  get msLeft(): number {
    return this.request.terms.timeout - this.elapsed;
  }

  tookThread(): void {
    if (this.controller === undefined || this.ended || this.overdue) return;
    const now = performance.now();
    if (now < this.nextNoticeAt) return;
    const left = Math.max(0, this.msLeft);
    const earliest = left === Infinity ? Infinity : now - NOTICES.inARow * NOTICES.everyMs;
    this.nextNoticeAt = Math.max(this.nextNoticeAt, earliest) + NOTICES.everyMs;
    this.claimedUntil = now + left + MARGIN_MS;
    this.overseer.tell(this, Notice.Running, left);
  }

  leftThread(): void {
    if (this.claimedUntil === 0) return;
    if (performance.now() > this.claimedUntil) this.overseer.overran();
    if (!this.ended && this.claimedUntil !== Infinity) this.overseer.tell(this, Notice.Awaiting);
    this.claimedUntil = 0;
  }
}
