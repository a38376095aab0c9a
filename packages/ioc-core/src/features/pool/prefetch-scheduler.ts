import { extraTasks } from '../../foundations/api/task-port.js';
import type { Attempt } from './attempt.js';
import { Attempts } from './attempts.js';
import { Backlog } from './backlog.js';
import { Workers } from './workers.js';
import { Retries } from './retries.js';
import { Scheduler, type SchedulerSettings } from './scheduler.js';
import type { Task } from './task.js';
import { Worker } from './worker.js';

/** A task that waits this much longer than expected at its worker comes back, to go to one that is free. */
const GRACE_MS = 20;
/** What a worker's results may come to beyond what is expected, before it hands the rest of its tasks back. */
const MOST_SLACK_BYTES = 2 ** 20;
/** A worker holds no more inputs than this ahead of the next, unless the program has set `prefetch`. */
const MOST_INPUT_BYTES = 4 * 2 ** 20;
/** With so much waiting, easing further would only put off the report that the job is stuck. */
const MOST_WAITING = { tasks: 2 ** 15, bytes: 2 ** 28 };
/** With no clock to go by, a worker holds as many tasks as may run at once. */
const REPEATABLE_DEPTH = 2;

/** Keeps each worker supplied with a few tasks. Its work is in proportion to those tasks, however many workers there are. */
export class PrefetchScheduler extends Scheduler {
  readonly attempts: Attempts;
  private readonly workers: Workers;
  /** False if the program has asked for more overlap. */
  private readonly limited: boolean;
  private readonly backlog = new Backlog();
  private readonly retries: Retries;
  /** The hosts that have gained a free worker, or a task that prefers them. */
  private readonly changedHosts = new Set<string>();
  /** How many tasks have been started by easing. */
  private eased = 0;

  constructor(settings: SchedulerSettings, ownRank: number, prefetch: number | undefined) {
    super(settings);
    const byDefault = this.port.repeatable ? REPEATABLE_DEPTH : undefined;
    const depth = prefetch === undefined ? byDefault : Math.min(prefetch + 1, 2 ** 20);
    const all = settings.ranks.map((rank) => new Worker(rank, this.port.hostNames[rank], depth));
    const own = all.find(({ rank }) => rank === ownRank);
    this.limited = prefetch === undefined;
    this.workers = new Workers(this.port, all, own, (worker) => {
      this.changedHosts.add(worker.host);
      this.planSoon();
    });
    this.retries = new Retries(this.workers.all);
    this.attempts = new Attempts(this.port, this.workers, this);
  }

  get lookahead(): number {
    return this.workers.lookahead;
  }

  get extraLookahead(): number {
    const waiting = this.attempts.open - this.workers.holding;
    return waiting + extraTasks(waiting);
  }

  get tasksAtOnce(): number {
    return this.workerCount;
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

  protected queue(task: Task, again: boolean): void {
    if (task.failedOn !== undefined) return this.retries.add(task);
    this.backlog.add(task, again);
    if (task.host !== undefined) this.changedHosts.add(task.host);
  }

  protected takeAny(): Task | undefined {
    return this.retries.takeAny() ?? this.backlog.take('');
  }

  protected plan(now: number): void {
    const { workers } = this;
    this.serveFree();
    if (workers.holding === 0) this.getGoing();
    for (let worker; (worker = workers.touched.pop());) {
      worker.touched = false;
      while (this.mayPrefetch(worker) && this.prefetch(worker));
      worker.startRound(now);
    }
    const waiting = this.backlog.size + this.retries.size + this.attempts.delayed.behindAttempts;
    this.giveUpIfItStays(workers.blockedCount === workers.all.length && waiting > 0);
    if (this.attempts.open > 0) return void this.port.atEase.add(this.ease);
    this.port.atEase.delete(this.ease);
    if (this.openMaps.size > 0) return;
    workers.forgetPaces();
    if (this.backlog.size + this.retries.size === 0) this.onEmpty();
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

  private give(task: Task, worker: Worker, limited = this.limited, hopsLeft = 0): void {
    if (!this.workers.canTake(worker)) return this.queue(task, true);
    const terms = this.termsOf(task.job, limited, hopsLeft > 0, Infinity, Infinity);
    if (task.job.admits(task)) this.attempts.start(task, worker, terms, 0, hopsLeft);
  }

  /** Only while the others have twice the work they could do before this worker gets to the task. */
  private mayPrefetch(worker: Worker): boolean {
    const { workers } = this;
    const { holding, depth, taskMs, failures } = worker;
    if (holding === 0 || holding >= depth || failures > 0 || !workers.canTake(worker)) return false;
    if (holding > 1 && worker.inputBytes > MOST_INPUT_BYTES && this.limited) return false;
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
    const terms = this.termsOf(job, this.limited, false, startWithin, worker.reserved + expectedBytes + slack);
    if (job.admits(task)) this.attempts.start(task, worker, terms, expectedBytes, 0);
    return true;
  }
}
