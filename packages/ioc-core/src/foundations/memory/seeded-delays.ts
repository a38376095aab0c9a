import { scramble } from '../support/scramble.js';

const LONGEST_DELAY_TURNS = 32;

/** Puts deliveries off by a random number of turns of the event loop, the same numbers for the same seed. */
export class SeededDelays {
  private state: number;
  private turn = 0;
  private readonly due = new Map<number, (() => void)[]>();
  private readonly lastDue = new Map<number, number>();

  constructor(seed: number) {
    this.state = (seed ^ Math.floor(seed / 2 ** 32)) | 0;
  }

  /** Deliveries on one channel keep their order. */
  schedule(channel: number, deliver: () => void): void {
    // Mostly short and sometimes long, which is what lets a late frame be overtaken by a whole exchange.
    const delay = 1 + Math.floor(LONGEST_DELAY_TURNS * this.random() ** 4);
    const turn = Math.max(this.turn + delay, this.lastDue.get(channel) ?? 0);
    this.lastDue.set(channel, turn);
    if (this.due.size === 0) setImmediate(() => this.advance());
    const others = this.due.get(turn);
    if (others) others.push(deliver);
    else this.due.set(turn, [deliver]);
  }

  private advance(): void {
    for (const deliver of this.due.get(++this.turn) ?? []) deliver();
    this.due.delete(this.turn);
    if (this.due.size > 0) setImmediate(() => this.advance());
  }

  /** A Weyl sequence that is scrambled, so that neighbouring seeds give unrelated runs. */
  private random(): number {
    return scramble((this.state = (this.state + 0x9e3779b9) | 0)) / 2 ** 32;
  }
}
