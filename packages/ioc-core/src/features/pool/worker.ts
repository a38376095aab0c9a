import { performance } from 'node:perf_hooks';
import type { Linked } from '../../foundations/support/linked-list.js';

const MAX_DEPTH = 2048;
const MAX_GROWTH = 4;

/** A worker's place in one list. */
export interface ListEntry extends Linked<ListEntry> {
  readonly worker: Worker;
}

/** What the pool knows of one worker: what it holds, how quick it is, and so how much it should hold. */
export class Worker {
  /** `backingOff`: it has failed too often of late. `blocked`: a handler that is past its timeout holds its rank. */
  state: 'free' | 'busy' | 'backingOff' | 'blocked' = 'busy';
  /** Tasks sent to it that have not come back, nor given up their slots. */
  holding = 0;
  /** How often its tasks have done that. With a capacity: how many of its failures have counted. */
  generation = 0;
  /** The bytes of their inputs. */
  inputBytes = 0;
  /** How many of the tasks sent to it have a timeout. */
  timed = 0;
  /** Bytes set aside for their results. */
  reserved = 0;
  /** Tasks that it has failed since it last finished one. */
  failures = 0;
  /** How many successes the pool had had at the first of them. */
  failingSince = 0;
  /** How many it should hold. */
  depth: number;
  /** Milliseconds a task over the last round; NaN until there has been one. */
  taskMs = NaN;
  /** Its inverse, or 0. */
  rate = 0;
  /** It is due a look at whether it should hold more. */
  touched = false;
  readonly amongAll: ListEntry = { worker: this, previous: undefined, next: undefined };
  readonly onItsHost: ListEntry = { worker: this, previous: undefined, next: undefined };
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
    this.rate = 1 / this.taskMs;
    const wanted = Math.ceil(horizonMs / this.taskMs) + spare;
    this.depth = this.fixedDepth ?? Math.min(wanted, MAX_GROWTH * this.depth, MAX_DEPTH);
  }

  /** Starts again from one task at a time. */
  distrustPace(): void {
    this.depth = this.fixedDepth ?? 1;
    this.taskMs = NaN;
    this.rate = 0;
    this.roundLeft = 0;
  }
}
