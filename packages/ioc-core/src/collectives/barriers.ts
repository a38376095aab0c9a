import type { Router } from '../delivery/router.js';
import type { Schedule } from '../delivery/schedule.js';
import { Call } from '../protocol/collective-message.js';
import { pauseBeforeWave } from '../protocol/idle-detector.js';
import type { Counters } from '../state/counters.js';
import { Queue } from '../support/queue.js';
import type { Link } from '../transport/transport.js';
import type { Outbox } from '../wire/outbox.js';
import type { Rounds } from './rounds.js';
import { COUNTING } from './rules.js';

interface Needs {
  readonly link: Link;
  readonly counters: Counters;
  readonly outbox: Outbox;
  readonly schedule: Schedule;
  readonly router: Router;
  readonly rounds: Rounds;
  /** Tells the pump that there is work. */
  readonly wake: () => void;
}

interface Barrier {
  turn: number;
  /** The next round, and whether this rank owes it a count. */
  round: number;
  due: boolean;
  readonly onPassed: () => void;
}

/**
 * A barrier is over when the job has been idle with every rank in it. As for `whenIdle`, that is so when all that one
 * round finds sent was done by the round before. A rank counts only when it has nothing to do.
 *
 * Ranks learn the result at different times. So what one sends afterwards is marked with the number of barriers that it
 * has passed, and a rank that reads a higher number than its own passes the barrier first.
 */
export class Barriers {
  private passed = 0;
  private readonly waiting = new Queue<Barrier>();
  private doneBefore = 0;
  private pause: NodeJS.Timeout | undefined;

  constructor(private readonly needs: Needs) {}

  enter(onPassed: () => void): void {
    const barrier: Barrier = { turn: 0, round: 0, due: true, onPassed };
    const number = this.passed + this.waiting.length + 1;
    const turn = this.needs.rounds.begin(Call.Barrier, ({ value }) => {
      if (value === 0) this.passUpTo(number);
      else this.countAgain(barrier);
      return value === 0;
    });
    if (turn === undefined) return;
    barrier.turn = turn;
    this.waiting.push(barrier);
    this.needs.wake();
  }

  /** Adds this rank's count to a round, if one waits for it and the rank has nothing to do. Says whether it did. */
  count(): boolean {
    const barrier = this.waiting.peek();
    const { counters, router, rounds } = this.needs;
    if (barrier === undefined || !barrier.due || !router.idle) return false;
    const { sent, done } = counters.tally();
    const unfinished = sent - this.doneBefore;
    this.doneBefore = done;
    barrier.due = false;
    rounds.contribute(barrier.turn, barrier.round++, COUNTING, { failed: false, value: unfinished });
    return true;
  }

  /** Some rank has passed so many. */
  passUpTo(number: number): void {
    if (number <= this.passed) return;
    this.passed = number;
    this.needs.outbox.beginEpoch(number);
    this.needs.schedule.promiseReturned();
    this.waiting.shift()?.onPassed();
  }

  clear(): void {
    clearTimeout(this.pause);
    this.waiting.takeAll();
  }

  private countAgain(barrier: Barrier): void {
    const { link, wake } = this.needs;
    const delay = link.repeatable ? 0 : pauseBeforeWave(barrier.round);
    const makeDue = (): void => {
      barrier.due = true;
      wake();
    };
    if (delay === 0) makeDue();
    else this.pause = setTimeout(makeDue, delay);
  }
}
