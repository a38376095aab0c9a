import { performance } from 'node:perf_hooks';
import type { Parts } from './parts.js';
import type { Route } from './registry.js';
import type { Router } from './router.js';
import { afterMicrotasks } from './timers.js';

/** How long the pump keeps the event loop from its timers and sockets. */
const SLICE_MS = 1;
/** Reading the clock costs as much as a small message, so a run of quick ones shares one reading. */
const MAX_STRIDE = 16;
const QUICK_MS = 0.05;
/** On a repeatable link, time is a count of clock readings. */
const MS_PER_READING = 1 / 64;

/**
 * Drives one rank. A turn of the event loop costs several times a message's latency, so within a slice the pump
 * goes from step to step through the microtask queue, and gives the loop its turn between slices.
 */
export class Pump {
  private running = false;
  private stepping = false;
  private asleep = true;
  private turnPending = false;
  private flushPending = false;
  private sliceEnd = 0;
  private readings = 0;
  /** Code outside the pump has just run, and may be waiting for the event loop: the link must not linger. */
  private interrupted = false;
  /** Handlers and the loops that await `drain()` could each use every slice, so they take turns at going first. */
  private handlersFirst = true;
  private readonly stepSoon = afterMicrotasks(() => this.step());
  private readonly flushSoon = afterMicrotasks(() => this.flushAndTurn());

  /** `tend` does the protocol's chores, and returns whether they gave promises or the pump more to do. */
  constructor(
    private readonly parts: Pick<Parts, 'link' | 'inbox' | 'outbox' | 'ledger'>,
    private readonly router: Router,
    private readonly tend: (mayWake: boolean) => boolean,
  ) {}

  /** Whether the event loop has had its turn lately. */
  get withinSlice(): boolean {
    return this.pace(performance.now()) < this.sliceEnd;
  }

  start(): void {
    this.running = true;
    this.turnSoon();
  }

  /** Ends the pump for good: nothing more is flushed either. */
  halt(): void {
    this.running = false;
    this.stepping = true;
  }

  /** Something outside the pump has made work for it. */
  wake(): void {
    if (this.stepping || this.flushPending) return;
    this.flushPending = true;
    this.flushSoon();
  }

  /** The link ends a sleep. */
  readable(): void {
    if (!this.turnPending) this.turn();
  }

  private flushAndTurn(): void {
    this.flushPending = false;
    if (this.stepping) return;
    this.parts.outbox.flush();
    this.interrupted = true;
    this.turnSoon();
  }

  private turnSoon(): void {
    if (this.turnPending || !this.running) return;
    this.turnPending = true;
    setImmediate(() => {
      this.turnPending = false;
      this.turn();
    });
  }

  private turn(): void {
    if (!this.running) return;
    this.stepping = true;
    this.handlersFirst = !this.handlersFirst;
    const now = performance.now();
    this.sliceEnd = this.pace(now) + SLICE_MS;
    if (this.asleep) this.parts.inbox.noteNothingWaited(now);
    this.asleep = false;
    this.parts.inbox.readAhead();
    // A control message may have called the user's code, whose promises come first.
    this.stepSoon();
  }

  private step(): void {
    if (!this.running) return;
    const { router } = this;
    const { link, inbox, outbox } = this.parts;
    const now = performance.now();
    const sliceIsOver = this.pace(now) >= this.sliceEnd;
    router.microtasksRan();
    if (sliceIsOver || !router.hasWork) outbox.flush();
    if (sliceIsOver) {
      this.stepping = false;
      return this.turnSoon();
    }
    if (this.tend(!this.handlersFirst || !router.hasWork)) return this.stepSoon();
    if (router.hasWork) {
      this.dispatch(now);
    } else if (inbox.pull(!this.interrupted && this.parts.ledger.pending === 0)) {
      if (router.hasWork) this.dispatch(performance.now());
    } else {
      this.stepping = this.interrupted = false;
      this.asleep = true;
      return link.watch();
    }
    this.stepSoon();
  }

  /** Handles messages until none is left, the slice is over, or promises need their turn. */
  private dispatch(startedAt: number): void {
    const { router } = this;
    const { outbox, ledger } = this.parts;
    let checkedAt = this.pace(startedAt);
    let lastRoute: Route | undefined;
    let stride = 1;
    let unchecked = 0;
    ledger.becomeBusy(startedAt);
    for (;;) {
      if (outbox.holdsBatches) outbox.handOver();
      const route = router.next();
      if (stride > 1 && route !== undefined && route === lastRoute)
        unchecked += router.repeat(route, stride - 1 - unchecked);
      if (!router.hasWork || router.needsMicrotasks) break;
      if (route === lastRoute && ++unchecked < stride) continue;
      const now = this.pace(performance.now());
      if (now >= this.sliceEnd) break;
      stride = route === lastRoute && now - checkedAt < QUICK_MS ? Math.min(2 * stride, MAX_STRIDE) : 1;
      checkedAt = now;
      lastRoute = route;
      unchecked = 0;
    }
    if (this.running && !router.hasWork) outbox.flush();
    ledger.becomeIdle(performance.now());
    this.interrupted = false;
  }

  private pace(now: number): number {
    return this.parts.link.repeatable === true ? ++this.readings * MS_PER_READING : now;
  }
}
