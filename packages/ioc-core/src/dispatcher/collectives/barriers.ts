import type { Router } from '../delivery/router.js';
import { TERMINATION } from '../../foundations/protocol/collective-message.js';
import { Queue } from '../../foundations/support/queue.js';
import type { Epoch, Standing } from '../../foundations/wire/epoch.js';
import type { Pump } from '../delivery/pump.js';
import { Next } from '../delivery/schedule.js';
import type { OpenCalls } from './open-calls.js';
import { TrafficEstimate } from './traffic-estimate.js';
import { Pass } from './steps/pass.js';
import type { Rule } from './steps/rule.js';
import { NOTHING, shareOf } from './steps/share.js';
import { type Sequel, type Turn, Wait } from './steps/turn.js';
import type { Turns } from './turns.js';
import type { DeliveryParts } from '../delivery/parts.js';

/** A count that keeps the sum of its round from being zero. */
const SPOILED = NaN;
const PROMPT_ROUNDS = 8;
const LONGEST_PAUSE_MS = 8;

interface Needs extends Pick<DeliveryParts, 'link' | 'counters' | 'inbox' | 'outbox' | 'schedule' | 'wake' | 'flow'> {
  readonly router: Router;
  readonly turns: Turns;
  readonly openCalls: OpenCalls;
  readonly sum: Rule;
}

/** The barriers of one team, which a rank passes one after the other. */
class Series implements Standing {
  roundsCounted = 0;
  barriersPassed = 0;
  /** The most rounds that the sender of any record had counted in. */
  countedElsewhere = 0;
  /** `Barriers.counted` after this rank's latest count in this series. */
  latestCount = 0;
  readonly waiting = new Queue<Barrier>();
  readonly traffic = new TrafficEstimate();

  constructor(readonly team: number) {}
}

/** It may be passed before its last round is over, which other ranks may still need. */
class Barrier implements Sequel {
  /** How many rounds this rank has counted in. */
  rounds = 0;
  readonly number = this.series.barriersPassed + this.series.waiting.length + 1;

  constructor(
    private readonly barriers: Barriers,
    readonly series: Series,
    readonly turn: Turn,
    readonly onPassed: (() => unknown) | undefined,
    readonly onCount: (() => void) | undefined,
  ) {}

  runEnded(): void {
    this.barriers.roundEnded(this);
  }
}

/**
 * A barrier is over when one round finds all that was sent done, where each rank counts once it is in the barrier and
 * has nothing to do. Ranks count, and learn the result, at different times, so what they send carries their epoch:
 *
 * - A message that was sent after its sender's count and is done before its receiver's could make up for one that is
 *   still on its way. The receiver then spoils the round.
 * - A rank that reads of more barriers passed than it has passed itself passes its own first.
 *
 * The program, each scope and termination have a series each, and no series waits for another.
 */
export class Barriers {
  /** How often this rank has counted, in any series: so far, and up to the latest round that found everything done. */
  counted = 0;
  countedAtPass = 0;
  private readonly allSeries: Series[] = [];
  /** Those whose round lacks this rank's count. */
  private readonly due = new Queue<Barrier>();

  constructor(private readonly needs: Needs) {}

  enter(turn: Turn, onPassed: (() => unknown) | undefined, onCount: (() => void) | undefined): void {
    const barrier = this.add(turn, onPassed, onCount);
    turn.sequel = barrier;
    if (barrier.series.waiting.length === 1) this.makeDue(barrier);
  }

  /** The same for a program that is on the stack. A rank that has nothing to do counts at once, and polls for the result. */
  enterInCall(turn: Turn, pump: Pump): void {
    const { counters, flow, router, schedule } = this.needs;
    const barrier = this.add(turn, undefined, undefined);
    const { series } = barrier;
    if (series.waiting.length === 1) {
      const isQuiet = pump.prepareToPoll() && !series.traffic.expectsMore(counters.done) && !schedule.stirred;
      // Outside a slice, its caller would have to wait for a turn of the event loop, and the next round must not.
      if (isQuiet && !flow.hasWaiters && router.idle && pump.withinSlice && this.readOn(barrier, false))
        this.count(barrier, true);
      else this.makeDue(barrier);
    }
    turn.sequel = barrier;
    if (turn.waitsFor === Wait.Over) this.roundEnded(barrier);
  }

  /** Adds this rank's count to a round, if one waits for it and the rank has nothing to do. Says whether to step again. */
  countIfDue(): boolean {
    const barrier = this.due.peekFront();
    const { inbox, router, schedule } = this.needs;
    if (barrier === undefined || !router.idle) return false;
    const { series } = barrier;
    if (inbox.putsOff) return inbox.pull(false);
    if (!this.readOn(barrier, schedule.maySpin)) return !router.hasWork || schedule.next === Next.Microtasks;
    this.due.shift();
    // Otherwise a stop has abandoned it.
    if (series.waiting.length > 0) this.count(barrier, schedule.maySpin && series.team !== TERMINATION);
    return true;
  }

  roundEnded(barrier: Barrier): void {
    const { turn } = barrier;
    turn.waitsFor = Wait.Nobody;
    if (turn.run?.value !== 0) return this.countAgain(barrier);
    this.needs.turns.end(turn);
    this.pass(barrier.series, barrier.number);
  }

  epochCame(epoch: Epoch): void {
    for (const { team, barriersPassed, roundsCounted } of epoch) {
      const series = this.seriesOf(team);
      series.countedElsewhere = Math.max(series.countedElsewhere, roundsCounted);
      this.pass(series, barriersPassed);
    }
  }

  /** Another rank has passed so many of the team's barriers. */
  passUpTo(team: number, number: number): void {
    this.pass(this.seriesOf(team), number);
  }

  /** Termination's go on, since a job that drops its messages still has to end. */
  abandon(): void {
    for (const { team, waiting } of this.allSeries) if (team !== TERMINATION) waiting.takeAll();
  }

  private add(turn: Turn, onPassed: (() => unknown) | undefined, onCount: (() => void) | undefined): Barrier {
    const barrier = new Barrier(this, this.seriesOf(turn.team), turn, onPassed, onCount);
    barrier.series.waiting.push(barrier);
    return barrier;
  }

  /**
   * A message that is here, or about to come, would cost another round. So this takes in what there is, and returns
   * whether that was only steps, of which none has ended a call.
   */
  private readOn({ rounds, series: { traffic } }: Barrier, maySpin: boolean): boolean {
    const { counters, inbox, router, openCalls } = this.needs;
    const { finished } = openCalls;
    const spin = maySpin && rounds === 0 && traffic.expectsMore(counters.done);
    // Looking takes from a neighbour the memory that it is about to write.
    if (rounds === 0 && traffic.expectsNone(counters.done)) return !inbox.putsOff;
    while (inbox.pull(spin, true)) if (router.hasWork || openCalls.finished !== finished) return false;
    return !inbox.putsOff;
  }

  /** A rank's count is what it has sent, less what it has done. With `polls`, it waits briefly for the sum. */
  private count(barrier: Barrier, polls: boolean): void {
    const { counters, inbox, outbox, router, sum } = this.needs;
    const { series, turn } = barrier;
    barrier.onCount?.();
    const unfinished = series.countedElsewhere > series.roundsCounted ? SPOILED : counters.sent - counters.done;
    barrier.rounds++;
    series.roundsCounted++;
    series.latestCount = ++this.counted;
    outbox.beginEpoch(this.allSeries);
    turn.begin(new Pass(turn, turn.members.inOrder, sum, unfinished));
    while (polls && turn.waitsFor >= 0 && !router.hasWork && inbox.pull(true, true));
  }

  private seriesOf(team: number): Series {
    const { allSeries } = this;
    for (let index = 0; index < allSeries.length; index++) if (allSeries[index].team === team) return allSeries[index];
    const series = new Series(team);
    this.allSeries.push(series);
    return series;
  }

  private pass(series: Series, number: number): void {
    if (number <= series.barriersPassed) return;
    series.barriersPassed = number;
    series.traffic.barrierPassed(this.needs.counters.done);
    this.countedAtPass = Math.max(this.countedAtPass, series.latestCount);
    this.needs.outbox.beginEpoch(this.allSeries);
    this.needs.schedule.promiseReturned();
    const passed = series.waiting.shift();
    const next = series.waiting.peekFront();
    if (next !== undefined) this.makeDue(next);
    if (passed === undefined) return;
    const result = passed.onPassed === undefined ? NOTHING : shareOf(passed.onPassed());
    if (series.team !== TERMINATION) this.needs.openCalls.settle(passed.turn, result);
  }

  private makeDue(barrier: Barrier): void {
    this.due.push(barrier);
    this.needs.wake();
  }

  /** While the job stays busy, rounds slow down so that they do not compete with its messages. */
  private countAgain(barrier: Barrier): void {
    if (barrier.rounds < PROMPT_ROUNDS || this.needs.link.repeatable) this.makeDue(barrier);
    else setTimeout(() => this.makeDue(barrier), Math.min(barrier.rounds / PROMPT_ROUNDS, LONGEST_PAUSE_MS));
  }
}
