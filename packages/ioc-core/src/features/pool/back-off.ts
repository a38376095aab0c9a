import { setLongTimeout } from '../../foundations/support/timers.js';
import type { Worker } from './worker.js';

/** A run of failures that bad inputs would explain less often than this is put down to the worker. */
const CHANCE = 0.02;
const FIRST_DELAY_MS = 10;
const GROWTH = 4;
/** A back-off ends at the latest when the pool could have finished so many rounds of tasks. */
const ROUNDS = 4;

/** A worker that only fails is always the free one, and would get most of the tasks. So it backs off between them. */
export class BackOffs {
  /** The oldest first. Each ends when the pool has had `until` successes. */
  private readonly backOffs = new Map<Worker, { until: number; timer: NodeJS.Timeout | undefined }>();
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
    if (this.backOffs.size === 0) return;
    for (const [waiting, { until }] of this.backOffs) {
      if (until > this.successes) break;
      this.end(waiting);
    }
  }

  failed(worker: Worker): void {
    if (worker.failures++ === 0) worker.failingSince = this.successes;
  }

  /** Returns whether the worker, which has just failed a task, begins a back-off. The pool runs `atOnce` tasks in a round. */
  beginIfDue(worker: Worker, atOnce: number): boolean {
    const badShare = (this.badInputs + 1) / (this.badInputs + this.successes + 4);
    const excess = worker.failures - Math.max(3, Math.log(CHANCE) / Math.log(badShare));
    if (excess < 0) return false;
    // Where most workers fail and none succeeds meanwhile, it is a run of bad inputs, and best got through.
    if (2 * (this.backOffs.size + 1) > this.workerCount && worker.failingSince === this.successes) return false;
    const timer = this.byClock ? setLongTimeout(() => this.end(worker), FIRST_DELAY_MS * GROWTH ** excess) : undefined;
    this.backOffs.set(worker, { until: this.successes + ROUNDS * atOnce, timer });
    return true;
  }

  /** For when no other worker is at work. Returns whether any was backing off. */
  endAll(): boolean {
    const any = this.backOffs.size > 0;
    for (const worker of this.backOffs.keys()) this.end(worker);
    return any;
  }

  private end(worker: Worker): void {
    clearTimeout(this.backOffs.get(worker)?.timer);
    this.backOffs.delete(worker);
    this.onOver(worker);
  }
}
