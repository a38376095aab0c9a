import { type EaseReason, Waker } from '../../foundations/protocol/rank-status.js';
import { ROOT } from '../../foundations/protocol/tree.js';
import { IocError } from '../../foundations/support/errors.js';
import { overdueError } from '../timeouts/overdue.js';
import { onEmptyLoop } from '../../foundations/support/shared-listeners.js';
import type { OwnStatus } from './own-status.js';
import { Changes, Poller } from './poller.js';
import { report, seconds, stuckHeadline } from './report.js';
import { findWaker } from './wakers.js';
import type { Ground } from '../state/ground.js';

const POLLS_PER_TIMEOUT = 10;
const SHORTEST_POLL_MS = 5;
/** While a bound holds, pauses double from the first: up to one limit while the job gets on, and to another while not. */
const PAUSE_MS = { first: 2, gettingOn: 250, longest: 3000, perRank: 0.25 };
/** A rank that takes longer over a search for wakers has found something to do. */
const PROOF_MS = 2000;
/** Such a search takes each rank some milliseconds, so they get rarer while nothing moves. */
const LONGEST_BETWEEN_PROOFS_MS = 30_000;
/** The garbage collector sets its timer anew, for 8 s, unless the process has been at rest. A search disturbs that. */
const COLLECTOR_MS = 9000;
/** An unref'd timer is seldom what a task awaits. Beside one, so many steps in a row need no more proof than that. */
const STEPS_BESIDE_UNREF_TIMERS = 2;

interface Needs extends Pick<Ground, 'link' | 'failures' | 'control' | 'stallTimeout' | 'failWhenStuck'> {
  readonly ownStatus: OwnStatus;
  /** Names the call that waits for the job to go idle, if one does. */
  readonly awaited: () => string | undefined;
  /** Whether that is a stop, which waits for nothing but handlers. */
  readonly ending: () => boolean;
}

/**
 * Rank 0's watch for a job that gets nowhere. If two surveys find the same counts, all that was sent has arrived, and in
 * the second no rank has anything that could wake it, then nothing will ever happen. With that proof the bounds give way
 * by a step, and if that frees nothing, the job is stuck. Without it they give way after a time that doubles.
 */
export class StallWatch {
  readonly poller: Poller;
  private readonly timeoutMs: number;
  private readonly pollMs: number;
  private stopListening: (() => void) | undefined = undefined;
  private pauseMs = PAUSE_MS.first;
  /** Since any record has moved, and when in that time the next proof is tried. */
  private quiet = { ms: 0, proveAt: 0, reported: false, onlyDeadline: false };
  /** Since a call has waited with no message being finished, and when that is reported next. */
  private stalled = { ms: 0, reportAt: 0 };
  /** Since the last progress: the time, unless a step came later; the steps on proof; and `freed` before the last of them. */
  private held = { ms: 0, steps: 0, freed: -1, timed: false };
  private patienceMs: number;
  private explained = false;
  private askedAtEmptyLoop = false;

  constructor(private readonly needs: Needs) {
    this.poller = new Poller({ ...needs, keepsAlive: () => this.bounded || needs.awaited() !== undefined });
    this.patienceMs = this.timeoutMs = Math.max(SHORTEST_POLL_MS, needs.stallTimeout);
    this.pollMs = Math.max(SHORTEST_POLL_MS, needs.stallTimeout / POLLS_PER_TIMEOUT);
  }

  /** The proof waits for the garbage collector's timer, which any work would set anew. */
  get needsRest(): boolean {
    return this.quiet.onlyDeadline;
  }

  start(): void {
    this.stopListening = onEmptyLoop(() => this.loopEmptied());
    this.watch().catch((error: unknown) => this.needs.failures.fatal('to watch the job', error));
  }

  /** A call has begun to wait, and the process lives for as long. */
  keepAlive(): void {
    this.poller.keepAlive();
  }

  /** For good. */
  stop(): void {
    this.poller.stop();
    this.stopListening?.();
  }

  private get bounded(): boolean {
    return this.poller.bounded.size > 0 && !this.quiet.reported;
  }

  /** Frequent polls would keep the garbage collector's timer set, which passes for one that could wake a rank. */
  private get longestPauseMs(): number {
    return Math.max(this.pollMs, Math.min(this.quiet.ms / 8, PAUSE_MS.longest));
  }

  private async watch(): Promise<never> {
    const { poller } = this;
    for (let moved = true; ;) {
      if (!this.bounded) await poller.pause(this.longestPauseMs);
      if (!this.bounded) this.pauseMs = PAUSE_MS.first;
      else if (this.needs.link.repeatable && moved) await poller.pauseForTurns();
      else await poller.pause(this.pauseMs);
      // Credit comes in instalments, and a slow receiver may owe the sender what would show its progress.
      const purpose = this.held.ms >= this.patienceMs / 2 ? 'audit' : 'poll';
      const askedAll = await poller.poll(purpose, Math.min(this.pollMs, PAUSE_MS.longest));
      const { changes } = poller;
      this.keepTime(askedAll);
      moved = changes.moved;
      if (askedAll && (await this.judge(changes))) [moved, this.pauseMs] = [true, PAUSE_MS.first];
    }
  }

  private keepTime(askedAll: boolean): void {
    const { poller, held, pollMs } = this;
    const { moved, finished, progressed } = poller.changes;
    const { waitedMs } = poller;
    [poller.changes, poller.waitedMs, this.askedAtEmptyLoop] = [new Changes(), 0, false];
    if (moved) this.quiet = { ms: 0, proveAt: 0, reported: false, onlyDeadline: false };
    else this.quiet.ms += waitedMs;
    if (finished || this.needs.awaited() === undefined) this.stalled = { ms: 0, reportAt: 0 };
    else this.stalled.ms += waitedMs;
    held.ms += waitedMs;
    // Progress right after a step shows that the bound was the cause, and not slow work.
    if (progressed && held.timed && held.ms < pollMs) this.patienceMs /= 2;
    if (!this.bounded) this.patienceMs = this.timeoutMs;
    // A rank that does not answer is computing.
    if (progressed || !this.bounded || poller.survey.unanswered.size > 0)
      this.held = { ms: 0, steps: 0, freed: -1, timed: false };
    const longest = Math.min(this.longestPauseMs, progressed ? PAUSE_MS.gettingOn : PAUSE_MS.longest);
    const least = askedAll ? this.needs.link.size * PAUSE_MS.perRank : 0;
    this.pauseMs = Math.max(least, Math.min(2 * this.pauseMs, longest));
  }

  /** Acts on a survey of all ranks. Returns whether the bounds have given way. */
  private async judge({ moved, progressed }: Changes): Promise<boolean> {
    const { awaited } = this.needs;
    const { survey } = this.poller;
    const { quiet, stalled, held } = this;
    if (stalled.ms >= this.timeoutMs && this.endIfOnlyOverdue()) return false;

    if (survey.balanced && !progressed && !quiet.reported) {
      // Only a handler's end gives room, so no timer can help handlers that all wait for room.
      const waitingFor = (what: string): number => survey.total(({ handlers }) => handlers === what);
      if (waitingFor('room') > 0 && waitingFor('unknown') === 0) return this.ease('ring');
      if (!moved && quiet.ms >= quiet.proveAt && this.actOn(await this.strongestWaker())) return true;
    }
    const waiting = awaited();
    if (this.poller.stopped || quiet.reported) return false;
    if (waiting !== undefined && stalled.ms >= Math.max(this.timeoutMs, stalled.reportAt)) {
      stalled.reportAt = 2 * stalled.ms;
      this.print(`${waiting} has made no progress for ${seconds(stalled.ms)}, and keeps waiting.`);
    }
    if (held.ms < this.patienceMs) return false;
    [held.ms, held.timed] = [0, true];
    this.patienceMs *= 2;
    return this.ease('time');
  }

  private async strongestWaker(): Promise<Waker> {
    const { poller, quiet } = this;
    const strongest = (): Waker =>
      [...poller.survey.statuses.values()].reduce((most, { waker }) => Math.max(most, waker), Waker.None);
    if (strongest() === Waker.Pending) return Waker.Pending;
    quiet.proveAt = quiet.ms + Math.min(quiet.ms / 4, LONGEST_BETWEEN_PROOFS_MS);
    const own = await findWaker(this.needs.link);
    if (own === Waker.Pending) return own;
    await poller.askAll('proof', PROOF_MS, own);
    return poller.changes.moved || !poller.survey.balanced ? Waker.Pending : strongest();
  }

  private actOn(waker: Waker): boolean {
    this.quiet.onlyDeadline ||= waker === Waker.Deadline;
    if (waker === Waker.Pending) return false;
    const { held, quiet } = this;
    const freed = this.poller.survey.total((status) => status.freed);
    if (this.bounded && freed !== held.freed && (waker < Waker.UnrefTimer || held.steps < STEPS_BESIDE_UNREF_TIMERS)) {
      held.steps++;
      held.freed = freed;
      return this.ease('proof');
    }
    if (waker === Waker.None) this.reportStuck();
    // A step would free nothing, and would only start the searches afresh.
    else if (waker === Waker.Deadline) [held.ms, quiet.proveAt] = [0, Math.max(quiet.proveAt, quiet.ms + COLLECTOR_MS)];
    // Such a timer may be the timeout that ends the wait, or may only tick in the background.
    else if (quiet.ms >= this.timeoutMs && waker === Waker.UnrefTimer && !this.explained && !this.needs.awaited()) {
      this.explained = true;
      this.print(`Nothing has moved for ${seconds(this.timeoutMs)}, and only an unref'd timer could change that.`);
    }
    return false;
  }

  private ease(reason: EaseReason): true {
    this.needs.control.send(ROOT, { kind: 'ease', reason });
    return true;
  }

  /** Where the link does not keep the process alive, as in memory, it is about to end with the job unfinished. */
  private loopEmptied(): void {
    if (this.quiet.reported) return;
    this.poller.note(ROOT, this.needs.ownStatus.take('poll'));
    if (this.askedAtEmptyLoop) return this.reportStuck();
    this.askedAtEmptyLoop = true;
    this.poller.survey.askAll('poll');
    // This brings us here again, once the answers are in.
    setImmediate(() => undefined);
  }

  private endIfOnlyOverdue(): boolean {
    const { link, failures, ending } = this.needs;
    const error = ending() && overdueError(this.poller.survey, link);
    if (error) failures.abort(error);
    return Boolean(error);
  }

  private reportStuck(): void {
    if (this.endIfOnlyOverdue()) return;
    const { link, failures, failWhenStuck, awaited } = this.needs;
    const waiting = awaited();
    const { survey } = this.poller;
    const headline = stuckHeadline(
      survey,
      waiting && `${waiting} has made no progress for ${seconds(this.stalled.ms)}`,
    );
    this.quiet.reported = true;
    if (failWhenStuck) failures.abort(new IocError('ERR_IOC_STUCK', report(headline, survey, link)));
    else this.print(headline);
  }

  private print(headline: string): void {
    console.error(report(`mpi-ioc: ${headline}`, this.poller.survey, this.needs.link));
  }
}
