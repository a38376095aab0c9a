import { performance } from 'node:perf_hooks';
import { afterMicrotasks } from '../../foundations/support/timers.js';
import type { Invoker } from './invoker.js';
import type { Route } from './registry.js';
import type { Router } from './router.js';
import { Activity, Next } from './schedule.js';
import type { DeliveryParts } from './parts.js';

/** How long the pump keeps the event loop from its timers and sockets. */
const SLICE_MS = 1;
/** Reading the clock costs as much as a small message, so a run of quick ones shares one reading. */
const MAX_STRIDE = 16;
const QUICK_MS = 0.05;
/** How long a loop that only waits for its next slice may keep its updates, to merge more into them. */
const GATHER_MS = 1000;
/** On a repeatable link, time is a count of clock readings. */
const MS_PER_READING = 1 / 64;

interface Needs extends DeliveryParts {
  readonly router: Router;
  readonly invoker: Invoker;
  /** Does one of the protocol's chores, and returns whether that gave promises or the pump more to do. */
  readonly runProtocol: (mayWake: boolean) => boolean;
}

/**
 * Drives one rank. A turn of the event loop costs several times a message's latency, so within a slice the pump
 * goes from step to step through the microtask queue, and gives the loop its turn between slices.
 */
export class Pump {
  private flushPending = false;
  private sliceEnd = 0;
  private gatherEnd = 0;
  private silence = { sent: -1, end: 0 };
  private readings = 0;
  /** Handlers and the loops that await `drain()` could each use every slice, so they take turns at going first. */
  private handlersFirst = true;
  private readonly stepSoon = afterMicrotasks(this.traced(() => this.step()));
  private readonly flushSoon = afterMicrotasks(this.traced(() => this.flushAndTurn()));
  private readonly turnNow = this.traced(() => this.turn());

  /** Resolves in a new slice, once the event loop has had its turn. */
  readonly giveWay = (): Promise<void> =>
    new Promise((resolve) => {
      this.wake();
      setImmediate(() => resolve(this.beginSlice(performance.now())));
    });

  constructor(private readonly needs: Needs) {}

  /** Whether the event loop has had its turn lately. */
  get withinSlice(): boolean {
    return this.pace(performance.now()) < this.sliceEnd;
  }

  /** Whether nothing has been sent for longer than updates may be kept, counting from the first time that this is asked. */
  get longSilent(): boolean {
    const { sent } = this.needs.counters;
    if (sent !== this.silence.sent) this.silence = { sent, end: this.sliceEnd + 2 * GATHER_MS };
    return this.sliceEnd > this.silence.end;
  }

  endSlice(): void {
    this.sliceEnd = Math.min(this.sliceEnd, this.pace(performance.now()));
  }

  start(): void {
    this.turnSoon(Activity.Waking);
  }

  halt(): void {
    this.needs.schedule.become(Activity.Halted);
  }

  /** Something outside the pump has made work for it. */
  wake(): void {
    if (this.flushPending || !this.needs.schedule.flushesOnRequest) return;
    this.flushPending = true;
    this.flushSoon();
  }

  /** The link ends a sleep. */
  readable(): void {
    if (this.needs.schedule.activity === Activity.Asleep) this.turnNow();
  }

  /** From inside a collective call: sends what is due, and returns whether the call may take in steps. */
  prepareToPoll(): boolean {
    const { link, schedule, invoker, outbox, deferred, tracer } = this.needs;
    this.wake();
    if (!schedule.reading || invoker.runs.onStack !== undefined) return false;
    // A trace would take the wait for the program's own time. A repeatable link never waits, and must not differ.
    if (tracer.recording !== undefined && !link.repeatable) return false;
    if (outbox.encoding || deferred.applies) return false;
    if (deferred.sends || outbox.batches.unflushed) this.flush();
    return true;
  }

  /**
   * Takes in steps until the call is over, or a peer is late by more than the link's spin and `patienceMs`. Messages go
   * first: the peer may be waiting for an answer, and a loop of calls must not starve them. Returns `withinSlice`.
   */
  finishInCall(call: { readonly isOver: boolean }, patienceMs: number): boolean {
    const { router, inbox, link } = this.needs;
    const mayPoll = this.prepareToPoll();
    // It costs nothing while the peer's step is on its way.
    const { withinSlice } = this;
    for (let giveUpAt = 0; mayPoll && !call.isOver && !router.hasWork;) {
      if (inbox.pull(true, true)) giveUpAt = 0;
      else if (patienceMs === 0 || link.repeatable || inbox.putsOff) break;
      else if (performance.now() > (giveUpAt ||= performance.now() + patienceMs)) break;
    }
    return withinSlice;
  }

  flush(): void {
    if (this.needs.deferred.sends) this.needs.updateOrder.flush();
    this.needs.outbox.flush();
  }

  /** A trace tells the pump's time from the program's. */
  private traced(work: () => void): () => void {
    const { tracer, counters } = this.needs;
    return () => (tracer.recording === undefined ? work() : tracer.recording.pumpStep(work, counters));
  }

  private get gathering(): boolean {
    const { deferred, flow } = this.needs;
    return flow.loopGoesOn && this.sliceEnd < this.gatherEnd && deferred.mayWait;
  }

  private flushWhatIsDue(): void {
    if (this.gathering) return this.needs.outbox.flush();
    // Not in `flush`, which applies nothing: a program that kept calling it would put off its own keys for good.
    this.gatherEnd = this.sliceEnd + GATHER_MS;
    this.flush();
  }

  private flushAndTurn(): void {
    const { schedule } = this.needs;
    this.flushPending = false;
    if (!this.needs.schedule.flushesOnRequest) return;
    this.flushWhatIsDue();
    schedule.maySpin = false;
    if (schedule.activity === Activity.Asleep) this.turnSoon(Activity.Waking);
  }

  private turnSoon(meanwhile: Activity.Waking | Activity.Yielding): void {
    if (this.needs.schedule.become(meanwhile)) setImmediate(this.turnNow);
  }

  private beginSlice(now: number): void {
    this.sliceEnd = this.pace(now) + SLICE_MS;
  }

  private turn(): void {
    const { inbox, schedule } = this.needs;
    const slept = schedule.activity !== Activity.Yielding;
    if (!schedule.become(Activity.Stepping)) return;
    const now = performance.now();
    if (slept) inbox.noteNothingWaited(now);
    this.handlersFirst = !this.handlersFirst;
    this.beginSlice(now);
    inbox.readAhead();
    // A control message may have called the user's code, whose promises come first.
    // Each step hands its async context on to the next, and so to the handlers.
    this.needs.context.run(this.stepSoon);
  }

  private step(): void {
    const { counters, inbox, schedule, router, deferred, runProtocol } = this.needs;
    if (deferred.applies && !this.gathering) deferred.apply();
    if (schedule.activity === Activity.Halted) return;
    const now = performance.now();
    const sliceIsOver = this.pace(now) >= this.sliceEnd;
    schedule.stepBegan();
    if (sliceIsOver || !router.hasWork) this.flushWhatIsDue();
    if (sliceIsOver) return this.turnSoon(Activity.Yielding);
    if (runProtocol(!this.handlersFirst || !router.hasWork)) return this.stepSoon();
    if (router.hasWork) {
      this.dispatch(now);
    } else if (inbox.pull(schedule.maySpin && counters.pending === 0)) {
      if (router.hasWork) this.dispatch(performance.now());
    } else {
      return this.sleep();
    }
    // An async handler may have entered a context of its own.
    if (schedule.next === Next.Microtasks) this.needs.context.run(this.stepSoon);
    else this.stepSoon();
  }

  private sleep(): void {
    const { link, schedule } = this.needs;
    if (!schedule.become(Activity.Asleep)) return;
    schedule.maySpin = true;
    link.watch();
  }

  /** Handles messages until none is left, the slice is over, or promises need their turn. */
  private dispatch(startedAt: number): void {
    const { inbox, outbox, counters, schedule, router, invoker } = this.needs;
    let checkedAt = this.pace(startedAt);
    let lastRoute: Route | undefined;
    let stride = 1;
    let unchecked = 0;
    schedule.stirred = true;
    counters.becomeBusy(startedAt);
    this.needs.tracer.recording?.clock.read(false);
    for (;;) {
      let route = lastRoute;
      let handled = route === undefined ? 0 : invoker.startAlike(route, stride - unchecked);
      if (handled === 0) {
        if (outbox.holdsBatches) outbox.handOver();
        route = router.next();
        handled = 1;
      }
      if (!router.hasWork || schedule.needsMicrotasks(inbox, counters.pending)) break;
      unchecked += handled;
      if (route === lastRoute && unchecked < stride) continue;
      const now = this.pace(performance.now());
      if (now >= this.sliceEnd) break;
      stride = route === lastRoute && now - checkedAt < QUICK_MS ? Math.min(2 * stride, MAX_STRIDE) : 1;
      checkedAt = now;
      lastRoute = route;
      unchecked = 0;
    }
    if (schedule.activity !== Activity.Halted && !router.hasWork) outbox.flush();
    counters.becomeIdle(performance.now());
    schedule.maySpin = true;
  }

  private pace(now: number): number {
    return this.needs.link.repeatable ? ++this.readings * MS_PER_READING : now;
  }
}
