import { scramble } from '../support/scramble.js';

/** Travels along a chain of ranks that each wait in `drain()` for the next. */
export interface Label {
  /** Drawn by the rank that it started from, for one wait. */
  ticket: number;
  /** How many ranks it has left behind. */
  hops: number;
}

/**
 * One rank's part in the election that finds a ring of waiting ranks, after Chang and Roberts. For as long as it waits
 * for one rank it holds the highest ticket that it has met, and passes on only a higher one. Tickets are in no relation
 * to the order of the ranks, so among N ranks each passes on about ln N, however often they are offered.
 *
 * The highest ticket goes all the way round, and so comes back to some rank with more hops than it had there. That
 * holds too if it started outside the ring, or from a wait that is over.
 */
export class RingFinder {
  private held: (Label & { next: number }) | undefined;
  private draws = 0;

  constructor(private readonly rank: number) {}

  /** The label as `next`, the rank that this one waits for, is to get it. */
  labelFor(next: number): Label {
    if (this.held?.next !== next) this.held = { next, ticket: this.draw(next), hops: 0 };
    return { ticket: this.held.ticket, hops: this.held.hops + 1 };
  }

  holds(ticket: number, next: number): boolean {
    return this.held?.next === next && this.held.ticket === ticket;
  }

  /** Takes in a label. With `news`, this rank now holds one that `next` has not had. */
  meet({ ticket, hops }: Label, next: number): 'ring' | 'news' | 'nothing' {
    const isFirst = this.held?.next !== next;
    const own = this.labelFor(next);
    if (ticket === own.ticket && hops >= own.hops) return 'ring';
    if (ticket <= own.ticket) return isFirst ? 'news' : 'nothing';
    this.held = { next, ticket, hops };
    return 'news';
  }

  /** The wait is over. */
  reset(): void {
    this.held = undefined;
  }

  /** A hash rather than chance, so that a seed replays a job. */
  private draw(next: number): number {
    return scramble(scramble(scramble(++this.draws) + this.rank) + next);
  }
}
