import { type Usage, Use } from '../../foundations/protocol/trace-messages.js';

const FIRST_PERIOD_MS = 1 / 64;

/** The column of the time that is only presumed to have its use. */
const UNDECIDED = Use.Count;
const WIDTH = Use.Count + 1;

/** Stands for this use, unless what comes next shows that the rank has waited. */
export const presumably = (use: Use): Use => use + UNDECIDED;

/** One rank's use of time, in an even number of periods. They double in length when the job outlasts them. */
export class Periods {
  undecidedMs = 0;
  /** What the undecided time is presumed to be. */
  presumed = Use.Own;
  private undecidedFrom = Infinity;
  private undecidedTo = 0;
  private readonly ms: Float64Array;
  private periodMs = FIRST_PERIOD_MS;

  constructor(
    private readonly start: number,
    private readonly count: number,
  ) {
    this.ms = new Float64Array(count * WIDTH);
  }

  /** Spreads `ms` evenly over the time between `from` and `to`. */
  add(use: Use, ms: number, from: number, to: number): void {
    if (ms <= 0 || to <= from) return;
    if (use >= UNDECIDED && use !== presumably(this.presumed)) {
      this.decide();
      this.presumed = use - UNDECIDED;
    }
    const column = Math.min(use, UNDECIDED);
    while (to - this.start >= this.count * this.periodMs) this.lengthen();
    const first = (from - this.start) / this.periodMs;
    const last = (to - this.start) / this.periodMs;
    for (let period = Math.floor(first); period < last; period++) {
      const part = (Math.min(last, period + 1) - Math.max(first, period)) / (last - first);
      this.ms[period * WIDTH + column] += ms * part;
    }
    if (column !== UNDECIDED) return;
    this.undecidedMs += ms;
    this.undecidedFrom = Math.min(this.undecidedFrom, from);
    this.undecidedTo = to;
  }

  /** Gives this use to all the time that has none yet. */
  decide(use = this.presumed): void {
    const { ms, start, periodMs } = this;
    const last = (this.undecidedTo - start) / periodMs;
    for (let period = Math.floor((this.undecidedFrom - start) / periodMs); period < last; period++) {
      ms[period * WIDTH + use] += ms[period * WIDTH + UNDECIDED];
      ms[period * WIDTH + UNDECIDED] = 0;
    }
    this.undecidedMs = 0;
    this.undecidedFrom = Infinity;
  }

  /** Undecided time counts as what it is presumed to be. */
  usage(end: number, shift: number): Usage {
    const { start, periodMs, presumed } = this;
    const used = this.ms
      .subarray(0, Math.ceil((end - start) / periodMs) * WIDTH)
      .map((ms, at) => (at % WIDTH === Number(presumed) ? ms + this.ms[at - presumed + UNDECIDED] : ms))
      .filter((_, at) => at % WIDTH < WIDTH - 1);
    const periods = Array.from(used, (ms) => Math.round(ms * 1e6) / 1e6);
    return { start: start + shift, end: end + shift, periodMs, periods };
  }

  private lengthen(): void {
    const { ms } = this;
    for (let at = 0; at < ms.length / 2; at++) {
      const from = 2 * at - (at % WIDTH);
      ms[at] = ms[from] + ms[from + WIDTH];
    }
    ms.fill(0, ms.length / 2);
    this.periodMs *= 2;
  }
}
