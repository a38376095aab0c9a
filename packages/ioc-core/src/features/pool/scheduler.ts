import { performance } from 'node:perf_hooks';
import type { OrderPort } from '../../foundations/api/order-port.js';
import type { Parent, TaskPort, TaskTerms } from '../../foundations/api/task-port.js';
import { IocError } from '../../foundations/support/errors.js';
import { Queue } from '../../foundations/support/queue.js';
import { setLongTimeout } from '../../foundations/support/timers.js';
import type { Attempt } from './attempt.js';
import type { Attempts, Planner } from './attempts.js';
import type { Job, Task } from './task.js';

export type SchedulerFor = (parent: Parent | undefined) => Scheduler;

export interface SchedulerSettings {
  readonly port: TaskPort;
  readonly order: OrderPort;
  readonly level: number;
  /** The workers, in the order in which they get their first tasks. */
  readonly ranks: readonly number[];
  /** It has no task and no map left. */
  readonly onEmpty: () => void;
}

/** Reads more of its input when asked. */
export interface Feeder {
  /** It has asked to be, and has not been yet. */
  feeding: boolean;
  feed(): void;
}

/** Gives tasks of one level to workers. This says when, and a subclass says which task goes to which. */
export abstract class Scheduler implements Planner {
  abstract readonly attempts: Attempts;
  readonly order: OrderPort;
  readonly workerCount: number;
  /** The maps that have begun and not ended. */
  readonly openMaps = new Set<Feeder>();
  /** Each is called once, when the next plan's tasks have been given out, and before this rank can start one. */
  readonly afterPlanning: (() => void)[] = [];
  protected readonly port: TaskPort;
  protected readonly level: number;
  protected readonly onEmpty: () => void;
  private readonly feeders = new Queue<Feeder>();
  private planned = false;
  private plannedAt = 0;
  private giveUpTimer: NodeJS.Timeout | undefined = undefined;

  constructor({ port, order, level, ranks, onEmpty }: SchedulerSettings) {
    this.port = port;
    this.order = order;
    this.level = level;
    this.workerCount = ranks.length;
    this.onEmpty = onEmpty;
  }

  /** How many unfinished tasks keep every worker supplied. */
  abstract get lookahead(): number;
  /** How many more inputs a map may read, for the tasks that gave up their slots and have not ended. */
  abstract get extraLookahead(): number;
  /** How many tasks give every worker its fill. */
  abstract get tasksAtOnce(): number;
  abstract passOn(attempt: Attempt): void;
  protected abstract queue(task: Task, again: boolean): void;
  protected abstract plan(now: number): void;
  /** Any of the tasks that wait for a worker. */
  protected abstract takeAny(): Task | undefined;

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
      const now = performance.now();
      // A whole number needs no memory of its own in each task's terms.
      this.plannedAt = Math.floor(now);
      this.plan(now);
      for (const action of this.afterPlanning.splice(0)) action();
      this.order.release();
    });
  }

  protected termsOf(
    job: Job,
    limited: boolean,
    passing: boolean,
    startWithin: number,
    allowance: number,
    share = 0,
    cores = 0,
  ): TaskTerms {
    const { parent, settings } = job;
    const { timeout, journal } = settings;
    const journalled = journal !== undefined || parent?.journalled === true;
    const { level, plannedAt: since } = this;
    return { startWithin, timeout, level, parent, journalled, limited, passing, allowance, share, cores, since };
  }

  /** `blocked`: tasks wait for nothing but handlers that are past their timeout. */
  protected giveUpIfItStays(blocked: boolean): void {
    const { stallTimeout } = this.port;
    if (!blocked) {
      clearTimeout(this.giveUpTimer);
      this.giveUpTimer = undefined;
    } else if (stallTimeout !== Infinity) {
      this.giveUpTimer ??= setLongTimeout(() => this.giveUp(), stallTimeout);
    }
  }

  private giveUp(): void {
    const problem = 'Every worker of the pool is held by a handler that is past its timeout, so no more tasks can run.';
    const error = new IocError('ERR_IOC_TIMEOUT', `${problem} Have handlers end when their signal fires.`);
    this.giveUpTimer = undefined;
    for (let task; (task = this.takeAny());) task.job.broke(error);
  }
}
