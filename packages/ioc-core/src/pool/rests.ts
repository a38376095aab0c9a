import { type Linked, LinkedList } from '../support/linked-list.js';
import { setLongTimeout } from '../support/timers.js';
import type { Worker } from './worker.js';

/** A run of failures that bad inputs would explain less often than this is put down to the worker. */
const CHANCE = 0.02;
const FIRST_REST_MS = 10;
const GROWTH = 4;
/** A rest ends at the latest when every worker could have finished so many tasks. */
const ROUNDS = 4;

interface Rest extends Linked<Rest> {
  readonly worker: Worker;
  /** It ends when the pool has had so many successes. */
  readonly until: number;
  timer: NodeJS.Timeout | undefined;
}

/** A worker that only fails is always the free one, and would get most of the tasks. So it rests between them. */
export class Rests {
  private readonly rests = new LinkedList<Rest>();
  private resting = 0;
  private successes = 0;
  /** Failures on workers that have succeeded since, and so are likely the inputs' fault. */
  private badInputs = 0;

  /** Without `byClock`, only successes end a rest. */
  constructor(
    private readonly workerCount: number,
    private readonly byClock: boolean,
    private readonly onRested: (worker: Worker) => void,
  ) {}

  succeeded(worker: Worker): void {
    this.successes++;
    this.badInputs += worker.failures;
    worker.failures = 0;
    while (this.rests.first !== undefined && this.rests.first.until <= this.successes) this.end(this.rests.first);
  }

  failed(worker: Worker): void {
    if (worker.failures++ === 0) worker.failingSince = this.successes;
  }

  /** Returns whether the worker, which has just failed a task, begins a rest. */
  beginIfDue(worker: Worker): boolean {
    const badShare = (this.badInputs + 1) / (this.badInputs + this.successes + 4);
    const excess = worker.failures - Math.max(3, Math.log(CHANCE) / Math.log(badShare));
    if (excess < 0) return false;
    // Where most workers fail and none succeeds meanwhile, it is a run of bad inputs, and best got through.
    if (2 * (this.resting + 1) > this.workerCount && worker.failingSince === this.successes) return false;
    const until = this.successes + ROUNDS * this.workerCount;
    const rest: Rest = { worker, until, timer: undefined, previous: undefined, next: undefined };
    if (this.byClock) rest.timer = setLongTimeout(() => this.end(rest), FIRST_REST_MS * GROWTH ** excess);
    this.rests.add(rest);
    this.resting++;
    return true;
  }

  /** For when no other worker is at work. Returns whether any was resting. */
  endAll(): boolean {
    const any = this.rests.first !== undefined;
    while (this.rests.first !== undefined) this.end(this.rests.first);
    return any;
  }

  private end(rest: Rest): void {
    clearTimeout(rest.timer);
    this.rests.remove(rest);
    this.resting--;
    this.onRested(rest.worker);
  }
}
