import type { TaskPort } from '../../foundations/api/task-port.js';
import type { Attempt } from './attempt.js';
import type { Ending, Occupancy } from './attempts.js';
import { FreeWorkers } from './free-workers.js';
import { BackOffs } from './back-off.js';
import type { Worker } from './worker.js';

/** A worker holds this much work, which covers the way to this rank and back even when this rank was asleep. */
const HORIZON_MS = 4;
const MAX_LOOKAHEAD = 16384;

/** A pool's workers: which of them can take a task, and how much they get done together. */
export class Workers implements Occupancy {
  readonly free = new FreeWorkers();
  /** The workers that have got or lost a task since the scheduler last looked. */
  readonly touched: Worker[] = [];
  /** Tasks that workers hold. */
  holding = 0;
  blockedCount = 0;
  /** Tasks a millisecond. It starts as a float, or V8 would change the shape of this class in mid-run. */
  rate = -0;
  readonly backOffs: BackOffs;
  private depth: number;
  /** The workers that have had a task since the pool was last empty. */
  private readonly used = new Set<Worker>();

  /** `own` is this rank, if it is a worker. `onFree` hears of each worker that becomes free. */
  constructor(
    private readonly port: TaskPort,
    readonly all: readonly Worker[],
    private readonly own: Worker | undefined,
    private readonly onFree: (worker: Worker) => void,
  ) {
    this.depth = all.reduce((sum, worker) => sum + worker.depth, 0);
    this.backOffs = new BackOffs(all.length, !port.repeatable, (worker) => this.resume(worker));
    for (const worker of all) this.setFree(worker);
  }

  /** How many unfinished tasks keep every worker supplied. */
  get lookahead(): number {
    return Math.min(3 * this.depth + 2, Math.max(MAX_LOOKAHEAD, 8 * this.all.length));
  }

  /** Sets the worker aside if its rank is blocked, as it can be by another pool's task. */
  canTake(worker: Worker): boolean {
    if (worker.state !== 'free' && worker.state !== 'busy') return false;
    if (!this.port.blocked.has(worker.rank)) return true;
    if (worker.state === 'free') this.free.remove(worker);
    worker.state = 'blocked';
    this.blockedCount++;
    this.port.blocked.whenUnblocked(worker.rank, () => {
      this.blockedCount--;
      this.resume(worker);
    });
    return false;
  }

  took({ task, worker }: Attempt): void {
    const { depth, rate } = worker;
    worker.took(task.job.settings.type);
    this.recount(worker, depth, rate);
    this.holding++;
    if (worker.state !== 'free') return;
    worker.state = 'busy';
    this.free.remove(worker);
    this.used.add(worker);
    this.touch(worker);
  }

  released({ worker, generation }: Attempt, ending: Ending): void {
    if (generation !== worker.generation) return;
    const { depth, rate } = worker;
    if (ending === 'handed back') worker.distrustPace();
    // While this rank runs a task of its own it hands out none, so it takes few, and the others hold more.
    if (worker === this.own) worker.finished(HORIZON_MS / 4, 0);
    else worker.finished(HORIZON_MS + (1.5 * (this.own?.taskMs ?? 0) || 0), 1);
    this.recount(worker, depth, rate);
    this.holding--;
    if (ending === 'succeeded') this.backOffs.succeeded(worker);
    else if (ending === 'failed') this.backOffs.failed(worker);
    if (worker.state !== 'busy') return;
    this.touch(worker);
    if (worker.holding > 0) return;
    if (worker.failures > 0 && this.backOffs.beginIfDue(worker, this.all.length)) worker.state = 'backingOff';
    else this.resume(worker);
  }

  /** The worker's tasks give up their slots, and it counts as free. */
  vacate(worker: Worker): void {
    if (worker.holding === 0) return;
    this.holding -= worker.holding;
    worker.holding = 0;
    worker.generation++;
    this.forgetPace(worker);
    if (worker.state === 'busy') this.resume(worker);
  }

  /** The next job's tasks may be nothing like the last one's. */
  forgetPaces(): void {
    for (const worker of this.used) this.forgetPace(worker);
    this.used.clear();
  }

  private forgetPace(worker: Worker): void {
    const { depth, rate } = worker;
    worker.distrustPace();
    this.recount(worker, depth, rate);
  }

  private resume(worker: Worker): void {
    worker.state = 'busy';
    if (worker.holding > 0) return;
    this.setFree(worker);
    this.onFree(worker);
  }

  private setFree(worker: Worker): void {
    worker.state = 'free';
    this.free.add(worker);
  }

  private touch(worker: Worker): void {
    if (!worker.touched) this.touched.push(worker);
    worker.touched = true;
  }

  private recount(worker: Worker, depthBefore: number, rateBefore: number): void {
    this.depth += worker.depth - depthBefore;
    this.rate += worker.rate - rateBefore;
  }
}
