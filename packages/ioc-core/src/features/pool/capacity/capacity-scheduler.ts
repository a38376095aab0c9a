import type { Unfinished } from '../../../foundations/api/task-port.js';
import type { Attempt } from '../attempt.js';
import { Attempts, type Ending, type Occupancy } from '../attempts.js';
import { BackOffs } from '../back-off.js';
import { Scheduler, type SchedulerSettings } from '../scheduler.js';
import { type Demand, NO_BATCH, type Task } from '../task.js';
import type { Capacities } from './capacities.js';
import { SizedWorker } from './sized-worker.js';
import { WaitingTasks } from './waiting-tasks.js';

/** A batch fills the workers so often. More would leave fewer gaps, and let a task be overtaken for longer. */
const ROUNDS_A_BATCH = 8;
const LARGEST_BATCH = 65536;

/** Sends a worker as many tasks as fit its capacity, and none ahead of time. That bound never gives way. */
export class CapacityScheduler extends Scheduler implements Occupancy {
  readonly attempts: Attempts = new Attempts(this.port, this, this);
  /** Of the smallest task since the pool was last empty. */
  private mostAtOnce = this.workerCount;
  private batch = 0;
  private inBatch = 0;
  /** The tasks that have their shares, even if they have timed out. */
  private occupying = 0;
  private readonly workers: readonly SizedWorker[];
  private readonly waiting: WaitingTasks;
  private readonly backOffs = new BackOffs(this.workerCount, !this.port.repeatable, (worker) =>
    this.resume(worker as SizedWorker),
  );
  /** The workers that may have room for a task, in the order of their turns. */
  private readonly due: Set<SizedWorker>;
  /** Those that have found none. They are looked at again once they, or the tasks that wait, have changed. */
  private readonly full = new Set<SizedWorker>();

  constructor(
    settings: SchedulerSettings,
    private readonly capacities: Capacities,
  ) {
    super(settings);
    this.workers = settings.ranks.map((rank) => new SizedWorker(rank, this.port.hostNames[rank], capacities.of(rank)));
    this.waiting = new WaitingTasks(this.workers);
    this.due = new Set(this.workers);
  }

  get lookahead(): number {
    return this.attempts.open + this.batchSize;
  }

  get extraLookahead(): number {
    return 0;
  }

  get tasksAtOnce(): number {
    return this.mostAtOnce;
  }

  private get batchSize(): number {
    return Math.min(ROUNDS_A_BATCH * this.mostAtOnce, LARGEST_BATCH);
  }

  passOn({ task }: Attempt): void {
    this.add(task, true);
  }

  took({ task, worker }: Attempt): void {
    this.occupying++;
    (worker as SizedWorker).occupy(task);
  }

  released(attempt: Attempt, ending: Ending, unfinished: Unfinished | undefined): void {
    if (ending === 'succeeded') this.backOffs.succeeded(attempt.worker);
    else if (ending === 'failed') this.countFailure(attempt);
    if (unfinished === undefined) this.vacate(attempt);
    else unfinished.atEnd.add(() => this.vacate(attempt));
  }

  protected queue(task: Task, again: boolean): void {
    const demand = task.demand as Demand;
    this.mostAtOnce = Math.max(this.mostAtOnce, demand.atOnce);
    if (demand.batch === NO_BATCH) {
      if (this.inBatch >= this.batchSize) [this.batch, this.inBatch] = [this.batch + 1, 0];
      this.inBatch++;
      demand.batch = this.batch;
    }
    this.waiting.add(task, again);
  }

  protected plan(): void {
    const { waiting, attempts } = this;
    waiting.dropUnwanted();
    this.fillWorkers(false);
    // No task is running, so none may wait for a better worker.
    if (attempts.open === 0 && this.backOffs.endAll()) this.fillWorkers(false);
    if (attempts.open === 0) this.fillWorkers(true);
    if (attempts.open > 0) this.port.atEase.add(this.ease);
    else this.port.atEase.delete(this.ease);
    this.giveUpIfItStays(attempts.open === 0 && waiting.size > 0);
    if (this.occupying + waiting.size + this.openMaps.size > 0) return;
    [this.mostAtOnce, this.inBatch] = [this.workerCount, 0];
    this.onEmpty();
  }

  protected takeAny(): Task | undefined {
    return this.waiting.takeAny();
  }

  /** A task may fit only a worker that is backing off. */
  private readonly ease = (): void => void this.backOffs.endAll();

  /** Tasks that ran together and failed count as one. A worker backs off only if another could have had the task. */
  private countFailure({ task, worker, generation }: Attempt): void {
    if (generation !== worker.generation) return;
    worker.generation++;
    this.backOffs.failed(worker);
    const standsIn = (other: SizedWorker): boolean =>
      other !== worker && other.state === 'busy' && other.isLargeEnoughFor(task);
    if (worker.state !== 'busy' || !this.workers.some(standsIn)) return;
    if (this.backOffs.beginIfDue(worker, Math.max(this.workerCount, this.occupying))) worker.state = 'backingOff';
  }

  private fillWorkers(anyRetry: boolean): void {
    const { waiting, due, full } = this;
    waiting.changed ||= anyRetry;
    while (waiting.size > 0 && (due.size > 0 || waiting.changed)) {
      if (waiting.changed) for (const worker of full) this.makeDue(worker);
      waiting.changed = false;
      const unfilled = this.giveInTurns(due, (worker) => waiting.takeFor(worker, anyRetry));
      for (const worker of unfilled) full.add(worker);
      this.giveInTurns(unfilled, (worker) => waiting.takeToHelp(worker));
    }
  }

  /** A task each, so that few tasks are spread over all. Moves the workers that find none to the set that it returns. */
  private giveInTurns(workers: Set<SizedWorker>, taskFor: (worker: SizedWorker) => Task | undefined): Set<SizedWorker> {
    const unfilled = new Set<SizedWorker>();
    for (const worker of workers) {
      if (this.waiting.size === 0) break;
      workers.delete(worker);
      if (!this.canTake(worker)) continue;
      const task = taskFor(worker);
      (task === undefined ? unfilled : workers).add(worker);
      if (task !== undefined) this.give(task, worker);
    }
    return unfilled;
  }

  private give(task: Task, worker: SizedWorker): void {
    const { job } = task;
    if (!job.wants(task) || !job.admits(task)) return;
    // Subtasks come from the pools of many ranks, so only their worker can add them up.
    const share = this.level > 1 ? Math.max(...worker.sharesOf(task)) : 0;
    const terms = this.termsOf(job, false, false, Infinity, Infinity, share, this.capacities.coresOf(task));
    this.attempts.start(task, worker, terms, 0, 0);
  }

  private canTake(worker: SizedWorker): boolean {
    if (worker.state === 'busy' && this.port.blocked.has(worker.rank)) {
      worker.state = 'blocked';
      this.port.blocked.whenUnblocked(worker.rank, () => this.resume(worker));
    }
    return worker.state === 'busy';
  }

  private resume(worker: SizedWorker): void {
    worker.state = 'busy';
    this.makeDue(worker);
    this.planSoon();
  }

  private vacate(attempt: Attempt): void {
    const worker = attempt.worker as SizedWorker;
    this.occupying--;
    worker.vacate(attempt.task);
    this.makeDue(worker);
    this.planSoon();
  }

  private makeDue(worker: SizedWorker): void {
    this.full.delete(worker);
    this.due.add(worker);
  }
}
