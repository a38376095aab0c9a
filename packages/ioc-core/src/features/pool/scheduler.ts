import { performance } from 'node:perf_hooks';
import type { OrderPort } from '../../foundations/api/order-port.js';
import { extraTasks, type Parent, type TaskPort, type TaskTerms } from '../../foundations/api/task-port.js';
import { IocError } from '../../foundations/support/errors.js';
import { Queue } from '../../foundations/support/queue.js';
import { setLongTimeout } from '../../foundations/support/timers.js';
import type { Attempt } from './attempt.js';
import { Attempts, type Planner } from './attempts.js';
import { Backlog } from './backlog.js';
import { Workers } from './workers.js';
import { Retries } from './retries.js';
import type { Job, Task } from './task.js';
import type { Worker } from './worker.js';

/** A task that waits this much longer than expected at its worker comes back, to go to one that is free. */
const GRACE_MS = 20;
/** What a worker's results may come to beyond what is expected, before it hands the rest of its tasks back. */
const MOST_SLACK_BYTES = 2 ** 20;
/** A worker holds no more inputs than this ahead of the next, unless the program has set `prefetch`. */
const MOST_INPUT_BYTES = 4 * 2 ** 20;
/** With so much waiting, easing further would only put off the report that the job is stuck. */
const MOST_WAITING = { tasks: 2 ** 15, bytes: 2 ** 28 };

export type SchedulerFor = (parent: Parent | undefined) => Scheduler;

interface Needs {
  readonly port: TaskPort;
  readonly order: OrderPort;
  readonly level: number;
  readonly ownRank: number;
  /** False if the program has asked for more overlap. */
  readonly limited: boolean;
  readonly workers: Worker[];
  /** It has no task and no map left. */
  readonly onEmpty: () => void;
}

/** Reads more of its input when asked. */
export interface Feeder {
  /** It has asked to be, and has not been yet. */
  feeding: boolean;
  feed(): void;
}

/** Gives tasks of one level to workers. Its work is in proportion to those tasks, however many workers there are. */
export class Scheduler implements Planner {
  readonly workers: Workers;
  readonly attempts: Attempts;
  readonly order: OrderPort;
  /** The maps that have begun and not ended. */
  readonly openMaps = new Set<Feeder>();
  /** Each is called once, when the next plan's tasks have been given out, and before this rank can start one. */
  readonly afterPlanning: (() => void)[] = [];
  private readonly port: TaskPort;
  private readonly backlog = new Backlog();
  private readonly retries: Retries;
  private readonly feeders = new Queue<Feeder>();
  /** The hosts that have gained a free worker, or a task that prefers them. */
  private readonly changedHosts = new Set<string>();
  private planned = false;
  private plannedAt = 0;
  /** How many tasks have been started by easing. */
  private eased = 0;
  private allBlockedTimer: NodeJS.Timeout | undefined = undefined;

  constructor(private readonly needs: Needs) {
    this.port = needs.port;
    this.order = needs.order;
    const own = needs.workers.find(({ rank }) => rank === needs.ownRank);
    this.workers = new Workers(this.port, needs.workers, own, (worker) => {
      this.changedHosts.add(worker.host);
      this.planSoon();
    });
    this.retries = new Retries(this.workers.all);
    this.attempts = new Attempts(this.port, this.workers, this);
  }

  /** How many more inputs a map may read, for the tasks that gave up their slots and have not ended. */
  get extraLookahead(): number {
    const waiting = this.attempts.open - this.workers.holding;
    return waiting + extraTasks(waiting);
  }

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
    this.order.hold();
    process.nextTick(() => {
      for (const feeder of this.feeders.takeAll()) {
        feeder.feeding = false;
        feeder.feed();
      }
      this.planned = false;
      if (this.feeders.length > 0) this.planSoon();
      this.plan();
      for (const action of this.afterPlanning.splice(0)) action();
      this.order.release();
    });
  }

  /** The open tasks may be waiting for one that has not started. It may be anywhere, so the backlog is taken from both ends. */
  private readonly ease = (proven: boolean): void => {
    const { workers, backlog, retries, attempts } = this;
    const { all } = workers;
    if (attempts.open >= MOST_WAITING.tasks || attempts.openBytes >= MOST_WAITING.bytes) return;
    workers.backOffs.endAll();
    for (let left = (proven ? all.length : 1) + extraTasks(attempts.open - workers.holding); left > 0; left--) {
      const worker = all[this.eased % all.length];
      workers.vacate(worker);
      for (const map of this.openMaps) map.feed();
      const latest = this.eased++ % 2 === 0 ? backlog.takeLatest() : undefined;
      const task = latest ?? retries.takeFor(worker) ?? backlog.take(worker.host);
      if (task !== undefined) this.give(task, worker, false);
    }
    this.planSoon();
  };

  /** The task tries each other worker, and waits at its own again if none has room. */
  passOn({ task, worker, hopsLeft }: Attempt): void {
    const { all } = this.workers;
    const next = all[(all.indexOf(worker) + 1) % all.length];
    if (task.job.wants(task)) this.give(task, next, false, (hopsLeft || all.length) - 1);
  }

  private queue(task: Task, again: boolean): void {
    if (task.failedOn !== undefined) return this.retries.add(task);
    this.backlog.add(task, again);
    if (task.host !== undefined) this.changedHosts.add(task.host);
  }

  private plan(): void {
    const { workers } = this;
    const now = performance.now();
    // A whole number needs no memory of its own in each task's terms.
    this.plannedAt = Math.floor(now);
    this.serveFree();
    if (workers.holding === 0) this.getGoing();
    for (let worker; (worker = workers.touched.pop());) {
      worker.touched = false;
      while (this.mayPrefetch(worker) && this.prefetch(worker));
      worker.startRound(now);
    }
    this.giveUpIfAllStayBlocked();
    if (this.attempts.open > 0) return void this.port.atEase.add(this.ease);
    this.port.atEase.delete(this.ease);
    if (this.openMaps.size > 0) return;
    workers.forgetPaces();
    if (this.backlog.size + this.retries.size === 0) this.needs.onEmpty();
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
    if (workers.backOffs.endAll()) this.serveFree();
    for (let task; workers.holding === 0 && workers.free.first && (task = retries.takeAny());)
      this.give(task, workers.free.first);
  }

  private give(task: Task, worker: Worker, limited = this.needs.limited, hopsLeft = 0): void {
    if (!this.workers.canTake(worker)) return this.queue(task, true);
    const terms = this.termsOf(task.job, limited, hopsLeft > 0, Infinity, Infinity);
    if (task.job.admits(task)) this.attempts.start(task, worker, terms, 0, hopsLeft);
  }

  private termsOf(job: Job, limited: boolean, passing: boolean, startWithin: number, allowance: number): TaskTerms {
    const { parent, settings } = job;
    const { timeout, journal } = settings;
    const journalled = journal !== undefined || parent?.journalled === true;
    const { level } = this.needs;
    return { startWithin, timeout, level, parent, journalled, limited, passing, allowance, since: this.plannedAt };
  }

  /** Only while the others have twice the work they could do before this worker gets to the task. */
  private mayPrefetch(worker: Worker): boolean {
    const { workers } = this;
    const { holding, depth, taskMs, failures } = worker;
    if (holding === 0 || holding >= depth || failures > 0 || !workers.canTake(worker)) return false;
    if (holding > 1 && worker.inputBytes > MOST_INPUT_BYTES && this.needs.limited) return false;
    const byPace = this.port.repeatable ? 0 : Math.round(taskMs * workers.rate) - 1 || 0;
    return this.backlog.size > 2 * holding * Math.max(workers.all.length - 1, byPace);
  }

  private prefetch(worker: Worker): boolean {
    const task = this.retries.takeFor(worker) ?? this.backlog.take(worker.host);
    if (task === undefined) return false;
    const { job } = task;
    const { settings, expectedBytes } = job;
    // Half of the room is for what is expected, and the rest is shared out for surprises.
    const slack = Math.min(MOST_SLACK_BYTES, job.room() / (4 * this.workers.all.length));
    // A task with no timeout could not be taken back from behind one that never ends.
    if (job.room() <= 2 * expectedBytes || (settings.timeout === undefined && worker.timed > 0)) {
      this.queue(task, true);
      return false;
    }
    const startWithin = this.port.repeatable ? Infinity : GRACE_MS + 3 * worker.depth * worker.taskMs || Infinity;
    const terms = this.termsOf(job, this.needs.limited, false, startWithin, worker.reserved + expectedBytes + slack);
    if (job.admits(task)) this.attempts.start(task, worker, terms, expectedBytes, 0);
    return true;
  }

  private giveUpIfAllStayBlocked(): void {
    const { workers, port, backlog, retries } = this;
    if (workers.blockedCount < workers.all.length || backlog.size + retries.size + this.attempts.delayed.behindAttempts === 0) {
      clearTimeout(this.allBlockedTimer);
      this.allBlockedTimer = undefined;
    } else if (port.stallTimeout !== Infinity) {
      this.allBlockedTimer ??= setLongTimeout(() => this.giveUp(), port.stallTimeout);
    }
  }

  private giveUp(): void {
    const problem = 'Every worker of the pool is held by a handler that is past its timeout, so no more tasks can run.';
    const error = new IocError('ERR_IOC_TIMEOUT', `${problem} Have handlers end when their signal fires.`);
    this.allBlockedTimer = undefined;
    for (let task; (task = this.retries.takeAny() ?? this.backlog.take(''));) task.job.broke(error);
  }
}
