import { performance } from 'node:perf_hooks';

const MAX_DEPTH = 1024;
const MAX_GROWTH = 4;

/** What the pool knows of one worker: what it holds, how quick it is, and so how much it should hold. */
export class Worker {
  /** Tasks sent to it that have not come back. */
  holding = 0;
  /** How many it should hold. */
  depth: number;
  /** Milliseconds a task over the last round; NaN until there has been one. */
  taskMs = NaN;
  private readonly timedTypes = new Set<unknown>();
  // A round lasts until the tasks held at its start are back, so it needs only two readings of the clock.
  private roundStart = 0;
  private roundSize = 0;
  private roundLeft = 0;

  constructor(
    readonly rank: number,
    readonly host: string,
    private readonly fixedDepth: number | undefined,
  ) {
    this.depth = fixedDepth ?? 1;
  }

  /** Tasks a millisecond. */
  get rate(): number {
    return 1 / this.taskMs || 0;
  }

  took(type: unknown): void {
    this.holding++;
    if (this.timedTypes.has(type)) return;
    this.timedTypes.add(type);
    this.distrustPace();
  }

  startRound(now: number): void {
    if (this.roundLeft > 0) return;
    this.roundStart = now;
    this.roundSize = this.roundLeft = this.holding;
  }

  /**
   * Notes a task that came back. A round's end sets the depth to `spare` tasks plus `horizonMs` of work. A worker that
   * ran dry looks slower than it is, yet its round was shorter than the horizon, so its depth still grows.
   */
  finished(horizonMs: number, spare: number): void {
    this.holding--;
    if (this.roundLeft === 0 || --this.roundLeft > 0) return;
    this.taskMs = Math.max(1e-6, (performance.now() - this.roundStart) / this.roundSize);
    const wanted = Math.ceil(horizonMs / this.taskMs) + spare;
    this.depth = this.fixedDepth ?? Math.min(wanted, MAX_GROWTH * this.depth, MAX_DEPTH);
  }

  /** Starts again from one task at a time. */
  distrustPace(): void {
    this.depth = this.fixedDepth ?? 1;
    this.taskMs = NaN;
    this.roundLeft = 0;
  }
}
