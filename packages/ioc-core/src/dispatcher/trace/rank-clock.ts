import { performance } from 'node:perf_hooks';
import { type Usage, Use } from '../../foundations/protocol/trace-messages.js';
import { OwnTimer } from '../../foundations/support/own-timers.js';
import { Periods, presumably } from './periods.js';

/** From `createIoc` until `run()`. */
export type SetUp = readonly [from: number, to: number];

/** Code on the stack whose use is known. Without a `use` it is the pump, which polls or runs the protocol. */
interface Frame {
  readonly clock: RankClock;
  readonly isPump: boolean;
  use: Use | undefined;
}

/** Bun and Deno do not say for how long their event loop has slept. */
const KNOWS_SLEEP = !('bun' in process.versions || 'deno' in process.versions);

/** A shorter rest is not worth a glance at what could have ended it. */
const SHORTEST_REST_MS = 0.2;

/** The thread belongs to the process, since ranks in memory share it. */
const frames: Frame[] = [];
const thread = { readAt: 0, sleptMs: 0, busyMs: 0, lastUser: undefined as RankClock | undefined };

/** Gives each moment of a rank one use: by who has the thread, and while no one has, by what is unfinished. */
export class RankClock {
  // Call `read` before changing any of these four.
  /** Main, the startup callbacks, or the code before `run()`. */
  programs = 0;
  /** Handlers whose promises have not settled. */
  handlers = 0;
  waits = 0;
  /** Those of `waits` that a handler may be held up by. */
  handlerWaits = 0;

  private readonly periods: Periods;
  private bookedTo = Infinity;
  private threadBusyMs = 0;
  /** When the latest handler began, until the pump's next step. Only what that message has set off runs before then. */
  private messageAt: number | undefined = undefined;
  private messageFreedHandler = false;

  /** A rank that is told to record only after `run()` passes its `setUp`. */
  constructor(periods: number, setUp: SetUp | undefined) {
    const now = (this.bookedTo = this.read(false));
    const [from, to] = setUp ?? [now, now];
    this.threadBusyMs = thread.busyMs;
    this.periods = new Periods(from, periods);
    this.periods.add(Use.Own, to - from, from, to);
    this.periods.add(Use.Idle, now - to, to, now);
  }

  get inHandler(): boolean {
    return (
      this.handlers > 0 || frames.some(({ clock, isPump, use }) => clock === this && !isPump && use === Use.Handlers)
    );
  }

  /** Books the time up to now, which it returns. With `byProgram`, it is this rank's own code that has just run. */
  read(byProgram: boolean): number {
    const now = this.bookUntilNow(byProgram);
    if (byProgram) this.periods.decide();
    return now;
  }

  /** A program that has rested until now, with no timer, file or child to wait for, has waited for this message. */
  messageEndsRest(now: number): void {
    this.messageAt = now;
    if (this.periods.presumed === Use.Own) this.decideByWakers();
  }

  /** Messages come all the time while handlers await sockets, so handlers have waited only if messages let all finish. */
  handlerSettled(startedAt: number): void {
    this.bookUntilNow(true);
    frames.push({ clock: this, isPump: false, use: Use.Handlers });
    this.handlers--;
    if (this.messageAt === undefined) return this.periods.decide();
    this.messageFreedHandler ||= startedAt < this.messageAt;
    if (this.messageFreedHandler && this.handlers <= this.handlerWaits) this.decideByWakers();
  }

  /** A send that no message has set off shows that the rest before it had another end. */
  pumpResumes(afterSend: boolean): void {
    if (afterSend && this.messageAt === undefined) this.read(true);
    this.messageAt = undefined;
    this.messageFreedHandler = false;
  }

  /** Until `leave`, the time has this use. Without one, the pump runs. */
  enter(use?: Use): number {
    const now = this.read(false);
    frames.push({ clock: this, isPump: use === undefined, use });
    return now;
  }

  leave(): number {
    const now = this.read(false);
    frames.pop();
    return now;
  }

  /** The pump has found work. What it has done since the last reading, and does from now on, serves that. */
  pumpServes(use: Use): void {
    const frame = frames.at(-1);
    if (frame?.clock !== this || !frame.isPump || frame.use === use) return;
    if (frame.use !== undefined) this.read(false);
    frame.use = use;
  }

  usage(shift: number): Usage {
    return this.periods.usage(this.read(false), shift);
  }

  /** Nothing is booked after this. */
  stop(): void {
    this.bookedTo = Infinity;
  }

  private get useAtRest(): Use {
    if (this.handlers > this.handlerWaits) return presumably(Use.Handlers);
    if (this.waits > 0) return Use.Waiting;
    return this.programs > 0 ? presumably(Use.Own) : Use.Idle;
  }

  /** Code that goes on after an await does not say whose it is. */
  private get useInCode(): Use {
    return this.handlers > 0 && (this.programs === 0 || this.waits > 0) ? Use.Handlers : Use.Own;
  }

  private decideByWakers(): void {
    if (this.periods.undecidedMs < SHORTEST_REST_MS || !KNOWS_SLEEP) return;
    this.periods.decide(OwnTimer.anyOtherWaker() ? undefined : Use.Waiting);
  }

  private bookUntilNow(byProgram: boolean): number {
    const now = performance.now();
    const frame = frames.at(-1);
    const from = thread.readAt;
    const busyMs = frame ? now - from : awakeOf(now - from);
    const user = frame?.clock ?? (byProgram ? this : thread.lastUser);
    user?.book(from, now, busyMs, frame ? (frame.use ?? user.useAtRest) : user.useInCode);
    thread.busyMs += busyMs;
    thread.readAt = now;
    thread.lastUser = this;
    this.catchUp(now);
    return now;
  }

  private book(from: number, to: number, busyMs: number, use: Use): void {
    if (this.bookedTo === Infinity) return;
    this.catchUp(from);
    this.periods.add(use, busyMs, from, to);
    this.periods.add(this.useAtRest, to - from - busyMs, from, to);
    this.bookedTo = to;
    this.threadBusyMs += busyMs;
  }

  /** Books a time in which this rank did not have the thread. While another had it, this one could not get on. */
  private catchUp(to: number): void {
    const { bookedTo: from, useAtRest } = this;
    if (to <= from) return;
    const takenMs = thread.busyMs - this.threadBusyMs;
    this.periods.add(useAtRest === Use.Idle ? Use.Idle : Use.Waiting, takenMs, from, to);
    this.periods.add(useAtRest, to - from - takenMs, from, to);
    this.bookedTo = to;
    this.threadBusyMs = thread.busyMs;
  }
}

/** For how many of the milliseconds since the last reading the thread has run code. */
function awakeOf(elapsedMs: number): number {
  if (!KNOWS_SLEEP) return 0;
  const before = thread.sleptMs;
  thread.sleptMs = performance.nodeTiming.idleTime;
  return Math.max(0, elapsedMs - (thread.sleptMs - before));
}
