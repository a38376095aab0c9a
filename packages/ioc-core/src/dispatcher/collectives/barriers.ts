import type { Router } from '../delivery/router.js';
import { TERMINATION } from '../../foundations/protocol/collective-message.js';
import { Queue } from '../../foundations/support/queue.js';
import type { Epoch, Standing } from '../../foundations/wire/epoch.js';
import { TrafficEstimate } from './traffic-estimate.js';
import { shareOf } from './steps/share.js';
import type { Team } from './steps/team.js';
import { type Rule, upAndDown } from './steps/up-and-down.js';
import { PAUSE, type Steps, type Turn } from './steps/turn.js';
import type { DeliveryParts } from '../delivery/parts.js';

/** A count that keeps the sum of its round from being zero. */
const SPOILED = NaN;
const COUNTING: Rule = { combine: (left, right) => (left as number) + (right as number), symmetric: true };
const PROMPT_ROUNDS = 8;
const LONGEST_PAUSE_MS = 8;

interface Needs extends Pick<DeliveryParts, 'link' | 'counters' | 'inbox' | 'outbox' | 'schedule' | 'wake'> {
  readonly router: Router;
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

interface Barrier {
  readonly series: Series;
  readonly turn: Turn;
  /** How many rounds this rank has counted in. */
  rounds: number;
  /** Its count in the latest: what it has sent, less what it has done. */
  unfinished: number;
  readonly onPassed: () => void;
  readonly onCount: (() => void) | undefined;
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

  /** The barrier may be passed before its steps are over, which other ranks may still need. */
  *steps(turn: Turn, team: Team, onPassed: () => void, onCount?: () => void): Steps<undefined> {
    const series = this.seriesOf(team.id);
    const barrier: Barrier = { series, turn, rounds: 0, unfinished: 0, onPassed, onCount };
    series.waiting.push(barrier);
    const number = series.barriersPassed + series.waiting.length;
    if (series.waiting.length === 1) this.makeDue(barrier);
    for (;;) {
      yield PAUSE;
      const { value } = yield* upAndDown(turn, team.inOrder, COUNTING, shareOf(barrier.unfinished));
      if (value === 0) return void this.pass(series, number);
      this.countAgain(barrier);
    }
  }

  /** Adds this rank's count to a round, if one waits for it and the rank has nothing to do. Says whether to step again. */
  count(): boolean {
    const barrier = this.due.peekFront();
    const { counters, inbox, router, schedule } = this.needs;
    if (barrier === undefined || !router.idle) return false;
    const { series } = barrier;
    const { sent, done } = counters.tally();
    // A message that is here, or about to come, would cost another round.
    if (inbox.pull(barrier.rounds === 0 && schedule.maySpin && series.traffic.expectsMore(done))) return true;
    this.due.shift();
    // A stop has abandoned it.
    if (series.waiting.length === 0) return true;
    barrier.onCount?.();
    barrier.unfinished = series.countedElsewhere > series.roundsCounted ? SPOILED : sent - done;
    barrier.rounds++;
    series.roundsCounted++;
    series.latestCount = ++this.counted;
    this.beginEpoch();
    barrier.turn.resume();
    return true;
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

  private seriesOf(team: number): Series {
    for (const series of this.allSeries) if (series.team === team) return series;
    const series = new Series(team);
    this.allSeries.push(series);
    return series;
  }

  private pass(series: Series, number: number): void {
    if (number <= series.barriersPassed) return;
    series.barriersPassed = number;
    series.traffic.barrierPassed(this.needs.counters.tally().done);
    this.countedAtPass = Math.max(this.countedAtPass, series.latestCount);
    this.beginEpoch();
    this.needs.schedule.promiseReturned();
    const passed = series.waiting.shift();
    const next = series.waiting.peekFront();
    if (next !== undefined) this.makeDue(next);
    passed?.onPassed();
  }

  private beginEpoch(): void {
    // Each change of a series begins a new epoch, so a record is never written from an outdated one.
    this.needs.outbox.beginEpoch(this.allSeries.slice());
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
