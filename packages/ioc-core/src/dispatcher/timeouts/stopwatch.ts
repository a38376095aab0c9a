// A handler's own time: what it computes, and what it waits. The ranks of a process share its thread, and so this clock.
//
// While other code has the thread, a handler may be waiting for its own work or only for the thread. Which it was shows
// once the event loop has turned: if the handler has not run two ticks later, the wait was its own.
import { createHook, executionAsyncResource } from 'node:async_hooks';
import { performance } from 'node:perf_hooks';
import { startTicker } from '../../foundations/support/own-timers.js';
import { currentHandler } from '../calls/task-context.js';

const TICK_MS = 20;
/** A callback that takes longer is someone's computing. Shorter ones count as waiting, or a flood would stop the clock. */
const SHORT_MS = 2;
const LONGEST_IDLE_MS = 1.5 * TICK_MS;
/** Well under the silence after which a caller gives up on a rank whose handlers all await. */
const LAPSE_MS = 10_000;
const OWNER = Symbol('owner');

/** Milliseconds in which the process was not suspended, and the part of them in which no one had the thread. */
interface Moment {
  readonly awake: number;
  readonly free: number;
}

const time = { awake: 0, free: 0 };
let ticks: [older: Moment, newer: Moment] = [{ ...time }, { ...time }];
let stopTicker: (() => void) | undefined;
const timed = new Set<Stopwatch>();
let [readAt, tickedAt, idle, suspended, lapses] = [0, 0, 0, 0, 0];
let suspendedMs = (): number => 0;
/** Who has the thread, who had it before the callbacks that are on the stack, and who was last told that it has. */
let runner: Stopwatch | undefined;
const outer: (Stopwatch | undefined)[] = [];
let told: Stopwatch | undefined;

/** A handler that is followed. Even without a timeout, its computing is not its neighbours' time. */
export abstract class Stopwatch {
  /** Up to `leftAt`, when it last had the thread. */
  used = 0;
  leftAt: Moment | undefined = undefined;
  /** The nearest timed handler of this rank that it works for. */
  timedParent: Stopwatch | undefined = undefined;
  /** Since `leftAt`, what was its own wait whoever had the thread: its timer, or the computing of those that work for it. */
  certainWait = 0;

  get elapsed(): number {
    readClock();
    return this.used + (this === runner ? 0 : waitOf(this));
  }

  worksFor(parent: Stopwatch | undefined): void {
    this.timedParent = parent && timed.has(parent) ? parent : parent?.timedParent;
  }

  /** These two are called from inside an async hook. */
  abstract tookThread(): void;
  abstract leftThread(): void;
}

function waitOf({ leftAt: start, certainWait }: Stopwatch): number {
  if (start === undefined) return 0;
  const [{ awake, free }] = ticks;
  const waited = start.awake < awake ? awake - start.awake + time.free - free : time.free - start.free;
  return Math.min(waited + certainWait, time.awake - start.awake);
}

/** Deno does not tell. A wait then counts only once two ticks have passed. */
function idleMs(): number {
  return performance.nodeTiming.idleTime || 0;
}

function readClock(): void {
  const now = performance.now();
  let passed = now - readAt;
  readAt = now;
  if (passed > LONGEST_IDLE_MS) passed = Math.max(0, passed + suspended - (suspended = suspendedMs()));
  time.awake += passed;
  if (runner) runner.used += passed;
  else if (passed <= SHORT_MS) time.free += passed;
  else time.free += Math.min(passed, LONGEST_IDLE_MS, -idle + (idle = idleMs()));
  for (let parent = runner?.timedParent; parent; parent = parent.timedParent) parent.certainWait += passed;
}

function switchTo(next: Stopwatch | undefined): void {
  if (next !== undefined && next === runner) return;
  readClock();
  if (runner) runner.leftAt = { ...time };
  if (next) [next.used, next.certainWait] = [next.used + waitOf(next), 0];
  runner = next;
}

/** The handler's code is about to run; or, with none, someone else's. */
export function enter(handler: Stopwatch | undefined): void {
  if (stopTicker === undefined) return;
  outer.push(runner);
  switchTo(handler ?? runner);
  if (told === runner) return;
  told?.leftThread();
  (told = runner)?.tookThread();
}

export function leave(): void {
  if (stopTicker !== undefined) switchTo(outer.pop());
}

type Owned = { [OWNER]?: Stopwatch; _idleTimeout?: number };

const switches = createHook({
  init: (_id, _type, _trigger, resource: Owned) => void (resource[OWNER] = currentHandler() as Stopwatch | undefined),
  before() {
    const { [OWNER]: owner, _idleTimeout: delay = 0 } = executionAsyncResource() as Owned;
    if (owner !== undefined && delay > 0) owner.certainWait += delay;
    enter(owner);
  },
  after: leave,
});

function tick(): void {
  countLapses();
  readClock();
  tickedAt = readAt;
  ticks = [ticks[1], { ...time }];
  if (timed.size === 0) stopClock();
}

/** The clock runs while any handler is timed. */
export function beginTiming(handler: Stopwatch, link: { suspendedMs(): number }): void {
  timed.add(handler);
  if (stopTicker !== undefined) return;
  suspendedMs = () => link.suspendedMs();
  [suspended, idle] = [suspendedMs(), idleMs()];
  switches.enable();
  readAt = tickedAt = performance.now();
  stopTicker = startTicker(tick, TICK_MS, true);
}

export function endTiming(handler: Stopwatch): void {
  timed.delete(handler);
}

/** Whether a timeout is still to come in this process. */
export function anyTimed(): boolean {
  return timed.size > 0;
}

function stopClock(): void {
  stopTicker?.();
  switches.disable();
  stopTicker = runner = told = undefined;
  outer.length = 0;
}

/** How often the event loop has stood still for very long while the clock ran. */
export function countLapses(): number {
  const now = performance.now();
  if (stopTicker === undefined || now - tickedAt < LAPSE_MS) return lapses;
  tickedAt = now;
  return ++lapses;
}
