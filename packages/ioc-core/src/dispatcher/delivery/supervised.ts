import { performance } from 'node:perf_hooks';
import type { Parent } from '../../foundations/api/task-port.js';
import type { WireCodec } from '../../foundations/codec/wire-codec.js';
import { levelOf, Trait } from '../../foundations/wire/record.js';
import { Notice } from '../calls/notices.js';
import { Stopwatch } from '../calls/stopwatch.js';
import type { Delivery, Lane } from './registry.js';

/** A handler says that it has the thread so often in a row, and then once in so many milliseconds. */
const NOTICES = { inARow: 32, everyMs: 200 };
/** Half of the grace that a caller gives. */
const MARGIN_MS = 250;

export interface Overseer {
  tell(call: Supervised, notice: Notice, milliseconds?: number): void;
  /** A handler has kept the thread past the time that it named. */
  overran(): void;
}

/** The handler of a request, from its start to its end. */
export class Supervised extends Stopwatch implements Parent {
  ended = false;
  overdue = false;
  /** The limit on tasks at once that counts it. */
  place: Lane | undefined = undefined;
  controller: AbortController | undefined = undefined;
  timer: NodeJS.Timeout | undefined = undefined;
  /** The type may have another handler, or none, by the time that this one ends. */
  readonly replyCodec: WireCodec | undefined;
  /** While its caller believes that it has the thread: until when it may. */
  private claimedUntil = 0;
  private nextNoticeAt = -Infinity;

  constructor(
    readonly request: Delivery,
    private readonly overseer: Overseer,
  ) {
    super();
    this.replyCodec = request.route.definition?.replyCodec;
  }

  get level(): number {
    return levelOf(this.request.terms);
  }

  get journalled(): boolean {
    return (this.request.terms.traits & Trait.Journalled) !== 0;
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
