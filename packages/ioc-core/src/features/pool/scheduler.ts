import { performance } from 'node:perf_hooks';
import type { TaskPort } from '../../foundations/api/task-port.js';
import { IocError } from '../../foundations/support/errors.js';
import { setLongTimeout } from '../../foundations/support/timers.js';
import { Attempts } from './attempts.js';
import { Backlog } from './backlog.js';
import { Workers } from './workers.js';
import { Retries } from './retries.js';
import type { Task } from './task.js';
import type { Worker } from './worker.js';

/** A task that waits this much longer than expected at its worker comes back, to go to one that is free. */
const GRACE_MS = 20;
/** What a worker's results may come to beyond what is expected, before it hands the rest of its tasks back. */
const MOST_SLACK_BYTES = 2 ** 20;

/** Reads more of its input when asked. */
export interface Feeder {
  /** It has asked to be, and has not been yet. */
  feeding: boolean;
  feed(): void;
}

/** Gives tasks to workers. Its work is in proportion to the tasks that come and go, however many workers there are. */
export class Scheduler {
  readonly workers: Workers;
  readonly attempts: Attempts;
  /** The maps that have begun and not ended. */
  openMaps = 0;
  private readonly backlog = new Backlog();
  private readonly retries: Retries;
  private readonly feeders: Feeder[] = [];
  /** The hosts that have gained a free worker, or a task that prefers them. */
  private readonly changedHosts = new Set<string>();
  /** The types of which subtasks may be queued. */
  private readonly subtaskTypes = new Set<unknown>();
  private planned = false;
  private hopeless: NodeJS.Timeout | undefined;

  /** Tasks are `gated` unless the program has asked for more overlap. */
  constructor(
    private readonly port: TaskPort,
    all: readonly Worker[],
    ownRank: number,
    private readonly gated: boolean,
  ) {
    const own = all.find(({ rank }) => rank === ownRank);
    this.workers = new Workers(port, all, own, (worker) => {
      this.changedHosts.add(worker.host);
      this.planSoon();
    });
    this.retries = new Retries(all);
    const requeue = (task: Task): void => this.add(task, true);
    this.attempts = new Attempts({ port, workers: this.workers, requeue, planSoon: () => this.planSoon() });
  }

  /** With `again`, it has been here before, and goes ahead of those that have not. */
  add(task: Task, again = false): void {
    this.queue(task, again);
    this.planSoon();
  }

  feedSoon(feeder: Feeder): void {
    if (feeder.feeding) return;
    feeder.feeding = true;
    this.feeders.push(feeder);
    this.planSoon();
  }

  /** Plans once for all that the current microtasks bring, so that small tasks leave together. */
  planSoon(): void {
    if (this.planned) return;
    this.planned = true;
    process.nextTick(() => {
      for (const feeder of this.feeders.splice(0)) {
        feeder.feeding = false;
        feeder.feed();
      }
      this.planned = false;
      if (this.feeders.length > 0) this.planSoon();
      this.plan();
    });
  }

  private queue(task: Task, again: boolean): void {
    if (task.job.subtasks !== undefined) this.subtaskTypes.add(task.job.type);
    if (task.failedOn !== undefined) return this.retries.add(task);
    this.backlog.add(task, again);
    if (task.host !== undefined) this.changedHosts.add(task.host);
  }

  private plan(): void {
    const { workers } = this;
    this.serveFree();
    if (workers.holding === 0) this.getGoing();
    if (this.attempts.sparePlaces.any) for (const type of this.subtaskTypes) this.fillSparePlaces(type);
    const now = performance.now();
    for (let worker; (worker = workers.touched.pop());) {
      worker.touched = false;
      while (this.mayPrefetch(worker) && this.prefetch(worker));
      worker.startRound(now);
    }
    this.watchForHopeless();
    if (workers.holding === 0 && this.openMaps === 0) workers.forgetPaces();
  }

  /** Retries come first, and then each host's own tasks. */
  private serveFree(): void {
    const { backlog, changedHosts } = this;
    const { free } = this.workers;
    for (let match; (match = this.retries.takeForFree(free));) this.give(...match);
    for (const host of changedHosts) {
      for (let worker, task; (worker = free.firstOn(host)) && (task = backlog.takeLocal(host));)
        this.give(task, worker);
    }
    changedHosts.clear();
    for (let worker, task; (worker = free.first) && (task = backlog.take(worker.host));) this.give(task, worker);
  }

  /** No task is running, so none may wait for a better worker. */
  private getGoing(): void {
    const { workers, retries } = this;
    if (workers.endBackOffs()) this.serveFree();
    for (let task; workers.holding === 0 && workers.free.first && (task = retries.takeAny());)
      this.give(task, workers.free.first);
  }

  private fillSparePlaces(type: unknown): void {
    const { attempts, backlog, workers, retries } = this;
    for (const worker of attempts.sparePlaces.workersFor(type)) {
      if (!workers.canTake(worker)) continue;
      let task: Task | undefined;
      do task = retries.takeSubtaskOf(type, worker) ?? backlog.takeSubtaskOf(type);
      while (task !== undefined && !(task.job.wants(task) && task.job.admits(task)));
      if (task !== undefined) {
        attempts.sparePlaces.take(worker, task);
        this.give(task, worker);
      } else if (retries.size === 0) {
        return void this.subtaskTypes.delete(type);
      }
    }
  }

  private give(task: Task, worker: Worker): void {
    const { job } = task;
    if (!this.workers.canTake(worker)) return this.queue(task, true);
    const terms = { startWithin: Infinity, timeout: job.timeout, gated: this.gated, allowance: Infinity };
    if (job.admits(task)) this.attempts.start(task, worker, terms, 0);
  }

  /** Only while the others have twice the work they could do before this worker gets to the task. */
  private mayPrefetch(worker: Worker): boolean {
    const { workers } = this;
    const { holding, depth, taskMs, failures } = worker;
    if (holding === 0 || holding >= depth || failures > 0 || !workers.canTake(worker)) return false;
    const byPace = this.port.repeatable ? 0 : Math.round(taskMs * workers.rate) - 1 || 0;
    return this.backlog.size > 2 * holding * Math.max(workers.all.length - 1, byPace);
  }

  private prefetch(worker: Worker): boolean {
    const task = this.retries.takeFor(worker) ?? this.backlog.take(worker.host);
    if (task === undefined) return false;
    const { job } = task;
    const { timeout, expectedBytes } = job;
    // Half of the room is for what is expected, and the rest is shared out for surprises.
    const slack = Math.min(MOST_SLACK_BYTES, job.room() / (4 * this.workers.all.length));
    // A task with no timeout could not be taken back from behind one that never ends.
    if (job.room() <= 2 * expectedBytes || (timeout === undefined && worker.timed > 0)) {
      this.queue(task, true);
      return false;
    }
    const startWithin = this.port.repeatable ? Infinity : GRACE_MS + 3 * worker.depth * worker.taskMs || Infinity;
    const allowance = worker.reserved + expectedBytes + slack;
    this.attempts.start(task, worker, { startWithin, timeout, gated: this.gated, allowance }, expectedBytes);
    return true;
  }

  private watchForHopeless(): void {
    const { workers, port, backlog, retries } = this;
    if (workers.blockedCount < workers.all.length || backlog.size + retries.size === 0) {
      clearTimeout(this.hopeless);
      this.hopeless = undefined;
    } else if (port.stallTimeout !== Infinity) {
      this.hopeless ??= setLongTimeout(() => this.giveUp(), port.stallTimeout);
    }
  }

  private giveUp(): void {
    const problem = 'Every worker of the pool is held by a handler that is past its timeout, so no more tasks can run.';
    const error = new IocError('ERR_IOC_TIMEOUT', `${problem} Have handlers end when their signal fires.`);
    this.hopeless = undefined;
    for (let task; (task = this.retries.takeAny() ?? this.backlog.take(''));) task.job.broke(error);
  }
}
