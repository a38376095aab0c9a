import { type Linked, LinkedList } from '../../foundations/support/linked-list.js';
import { setLongTimeout } from '../../foundations/support/timers.js';
import type { Worker } from './worker.js';

/** A run of failures that bad inputs would explain less often than this is put down to the worker. */
const CHANCE = 0.02;
const FIRST_DELAY_MS = 10;
const GROWTH = 4;
/** A back-off ends at the latest when every worker could have finished so many tasks. */
const ROUNDS = 4;

interface BackOff extends Linked<BackOff> {
  readonly worker: Worker;
  /** It ends when the pool has had so many successes. */
  readonly until: number;
  timer: NodeJS.Timeout | undefined;
}

/** A worker that only fails is always the free one, and would get most of the tasks. So it backs off between them. */
export class BackOffs {
  private readonly backOffs = new LinkedList<BackOff>();
  private count = 0;
  private successes = 0;
  /** Failures on workers that have succeeded since, and so are likely the inputs' fault. */
  private badInputs = 0;

  /** Without `byClock`, only successes end a back-off. */
  constructor(
    private readonly workerCount: number,
    private readonly byClock: boolean,
    private readonly onOver: (worker: Worker) => void,
  ) {}

  succeeded(worker: Worker): void {
    this.successes++;
    this.badInputs += worker.failures;
    worker.failures = 0;
    while (this.backOffs.first !== undefined && this.backOffs.first.until <= this.successes)
      this.end(this.backOffs.first);
  }

  failed(worker: Worker): void {
    if (worker.failures++ === 0) worker.failingSince = this.successes;
  }

  /** Returns whether the worker, which has just failed a task, begins a back-off. */
  beginIfDue(worker: Worker): boolean {
    const badShare = (this.badInputs + 1) / (this.badInputs + this.successes + 4);
    const excess = worker.failures - Math.max(3, Math.log(CHANCE) / Math.log(badShare));
    if (excess < 0) return false;
    // Where most workers fail and none succeeds meanwhile, it is a run of bad inputs, and best got through.
    if (2 * (this.count + 1) > this.workerCount && worker.failingSince === this.successes) return false;
    const until = this.successes + ROUNDS * this.workerCount;
    const backOff: BackOff = { worker, until, timer: undefined, previous: undefined, next: undefined };
    if (this.byClock) backOff.timer = setLongTimeout(() => this.end(backOff), FIRST_DELAY_MS * GROWTH ** excess);
    this.backOffs.add(backOff);
    this.count++;
    return true;
  }

  /** For when no other worker is at work. Returns whether any was backing off. */
  endAll(): boolean {
    const any = this.backOffs.first !== undefined;
    while (this.backOffs.first !== undefined) this.end(this.backOffs.first);
    return any;
  }

  private end(backOff: BackOff): void {
    clearTimeout(backOff.timer);
    this.backOffs.remove(backOff);
    this.count--;
    this.onOver(backOff.worker);
  }
}
