import { performance } from 'node:perf_hooks';
import type { Ioc, RequestOptions } from '../api/ioc.js';
import { RemoteError } from '../api/remote-error.js';
import { Backlog } from './backlog.js';
import type { Task } from './task.js';
import type { Worker } from './worker.js';

/** A worker holds this much work, which covers the way to this rank and back even when this rank was asleep. */
const HORIZON_MS = 4;
/** A task that waits this much longer than expected at its worker comes back, to go to one that is free. */
const GRACE_MS = 20;
const MAX_LOOKAHEAD = 16384;

/** Reads more of its input when asked. */
export interface Feeder {
  feed(): void;
}

/** Gives tasks to workers. */
export class Scheduler {
  readonly feeders = new Set<Feeder>();
  private readonly backlog: Backlog;
  private readonly own: Worker | undefined;
  /** The workers that hold less than they should. */
  private readonly hungry: Set<Worker>;
  /** The workers that have had a task since the pool was last empty. */
  private readonly used = new Set<Worker>();
  private totalDepth: number;
  private totalRate = 0;
  private inFlight = 0;
  private planned = false;

  constructor(
    private readonly ioc: Ioc,
    readonly workers: readonly Worker[],
  ) {
    this.backlog = new Backlog(workers.length);
    this.own = workers.find((worker) => worker.rank === ioc.rank);
    this.hungry = new Set(workers);
    this.totalDepth = workers.reduce((sum, worker) => sum + worker.depth, 0);
  }

  /** How many unfinished tasks keep every worker supplied. */
  get lookahead(): number {
    return Math.min(3 * this.totalDepth + 2, Math.max(MAX_LOOKAHEAD, 8 * this.workers.length));
  }

  add(task: Task): void {
    this.backlog.add(task);
    this.planSoon();
  }

  /** Plans once for all that the current microtasks bring, so that small tasks leave together. */
  planSoon(): void {
    if (this.planned) return;
    this.planned = true;
    process.nextTick(() => {
      for (const feeder of this.feeders) feeder.feed();
      this.planned = false;
      this.plan();
    });
  }

  private plan(): void {
    const { backlog } = this;
    const now = performance.now();
    // Free workers come first, and among them those on a task's own host.
    this.serve((worker) => worker.holding === 0 && this.give(worker, backlog.takeLocal(worker.rank, worker.host)));
    this.serve((worker) => worker.holding === 0 && this.give(worker, backlog.take(worker.rank, worker.host)));
    this.serve((worker) => {
      const options = { startWithin: GRACE_MS + 3 * worker.depth * worker.taskMs || Infinity };
      while (this.mayPrefetch(worker) && this.give(worker, backlog.take(worker.rank, worker.host), options));
    });
    for (const worker of this.hungry) {
      worker.startRound(now);
      if (worker.holding >= worker.depth) this.hungry.delete(worker);
    }
    if (this.inFlight === 0 && this.feeders.size === 0) this.forgetPaces();
  }

  private serve(offer: (worker: Worker) => unknown): void {
    for (const worker of this.hungry) {
      if (this.backlog.size === 0) return;
      offer(worker);
    }
  }

  /** Only while the others have twice the work they could do before this worker gets to the task. */
  private mayPrefetch({ holding, depth, taskMs }: Worker): boolean {
    const othersDo = Math.max(this.workers.length - 1, Math.round(taskMs * this.totalRate) - 1 || 0);
    return holding < depth && this.backlog.size > 2 * holding * othersDo;
  }

  private give(worker: Worker, task: Task | undefined, options?: RequestOptions): boolean {
    if (task === undefined) return false;
    const { depth, rate } = worker;
    worker.took(task.job.type);
    this.recount(worker, depth, rate);
    if (worker.holding === 1) this.used.add(worker);
    this.inFlight++;
    this.ioc.request(worker.rank, task.job.type, task.input, options).then(
      (reply) => {
        this.release(worker, false);
        task.settle('done', reply);
      },
      (error: unknown) => this.failed(worker, task, error),
    );
    return true;
  }

  private failed(worker: Worker, task: Task, error: unknown): void {
    const remote = error instanceof RemoteError;
    const handedBack = remote && error.code === 'ERR_IOC_NOT_STARTED';
    this.release(worker, handedBack);
    if (handedBack || (remote && (task.failedOn ??= []).push(worker.rank) <= task.job.retries))
      this.backlog.addAgain(task);
    else task.settle('failed', error);
  }

  private release(worker: Worker, handedBack: boolean): void {
    const { depth, rate } = worker;
    if (handedBack) worker.distrustPace();
    // While this rank runs a task of its own it hands out none, so it takes few, and the others hold more.
    if (worker === this.own) worker.finished(HORIZON_MS / 4, 0);
    else worker.finished(HORIZON_MS + (1.5 * (this.own?.taskMs ?? 0) || 0), 1);
    this.recount(worker, depth, rate);
    this.inFlight--;
    this.hungry.add(worker);
    this.planSoon();
  }

  /** The next job's tasks may be nothing like the last one's. */
  private forgetPaces(): void {
    for (const worker of this.used) {
      const { depth, rate } = worker;
      worker.distrustPace();
      this.recount(worker, depth, rate);
    }
    this.used.clear();
  }

  private recount(worker: Worker, depthBefore: number, rateBefore: number): void {
    this.totalDepth += worker.depth - depthBefore;
    this.totalRate += worker.rate - rateBefore;
  }
}
