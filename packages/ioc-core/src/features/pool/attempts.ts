import { RemoteError } from '../../foundations/api/remote-error.js';
import { NO_ROOM, type TaskPort, type TaskTerms, type Unfinished } from '../../foundations/api/task-port.js';
import { IocError } from '../../foundations/support/errors.js';
import { LinkedList } from '../../foundations/support/linked-list.js';
import { Attempt, type AttemptListener } from './attempt.js';
import { DelayedRetries } from './delayed-retries.js';
import type { Job, Task } from './task.js';
import type { Worker } from './worker.js';

/** Methods, and no closures: code that V8 has compiled for one pool's closures is discarded at the next pool's. */
export interface Planner {
  /** With `again`, it has been here before, and goes ahead of those that have not. */
  add(task: Task, again: boolean): void;
  /** Takes a task that cannot start on its worker. */
  passOn(attempt: Attempt): void;
  planSoon(): void;
}

export type Ending = 'succeeded' | 'failed' | 'handed back';

/** Keeps count of what each worker has. */
export interface Occupancy {
  took(attempt: Attempt): void;
  released(attempt: Attempt, ending: Ending, unfinished: Unfinished | undefined): void;
}

/** Sends tasks, and sees each attempt to its end: a result, an error, or the backlog again. */
export class Attempts implements AttemptListener {
  /** How many have not ended, and the bytes of their inputs. */
  open = 0;
  openBytes = 0;
  readonly delayed: DelayedRetries;
  /** Those that have a timeout, and so a signal. */
  private readonly timed = new LinkedList<Attempt>();

  constructor(
    private readonly port: TaskPort,
    private readonly occupancy: Occupancy,
    private readonly planner: Planner,
  ) {
    this.delayed = new DelayedRetries(port, (task) => planner.add(task, true));
  }

  start(task: Task, worker: Worker, terms: TaskTerms, reserved: number, hopsLeft: number): void {
    const { job } = task;
    const { type, timeout } = job.settings;
    const attempt = new Attempt(this, task, worker, reserved, hopsLeft);
    this.open++;
    this.occupancy.took(attempt);
    worker.reserved += reserved;
    job.sent(task, reserved);
    if (timeout !== undefined) {
      worker.timed++;
      this.timed.add(attempt);
    }
    try {
      attempt.call = this.port.send(worker.rank, type, task.payload ?? task.input, terms, attempt);
      worker.inputBytes += attempt.sentBytes = this.port.sentBytes;
      this.openBytes += attempt.sentBytes;
    } catch (error) {
      this.failed(attempt, error);
    }
  }

  /** Fires the signals of the tasks of a job that has been aborted. */
  cancel(job: Job): void {
    this.delayed.dropUnwanted(job);
    this.planner.planSoon();
    if (job.settings.timeout === undefined) return;
    for (const { task, call } of this.timed) if (task.job === job) this.port.cancel(call);
  }

  succeeded(attempt: Attempt, value: unknown, bytes: number): void {
    const { task } = attempt;
    this.release(attempt, 'succeeded');
    task.succeed(value, bytes);
    task.job.returned(task, attempt.reserved);
  }

  failed(attempt: Attempt, error: unknown, unfinished?: Unfinished): void {
    const { port, planner } = this;
    const { task, worker } = attempt;
    const { job } = task;
    const remote = error instanceof RemoteError;
    const failed = remote && error.code !== 'ERR_IOC_NOT_STARTED';
    this.release(attempt, failed ? 'failed' : 'handed back', unfinished);
    if (port.over && (error as IocError).code !== 'ERR_IOC_STOPPED') task.state = 'lost';
    if (port.over || (!remote && isAboutTheJob(error))) job.broke(error);
    else if (!remote) task.fail(error);
    else if (failed) this.retryOrFail(task, worker, error, unfinished);
    else if (error.remoteCode === NO_ROOM) planner.passOn(attempt);
    else planner.add(task, true);
    job.returned(task, attempt.reserved);
  }

  private retryOrFail(task: Task, worker: Worker, error: RemoteError, unfinished: Unfinished | undefined): void {
    const { job } = task;
    let delay: number | undefined;
    try {
      if (job.wants(task)) delay = job.settings.retryAfter(error, (task.failedOn ??= []).push(worker));
    } catch (thrown) {
      return job.broke(thrown);
    }
    if (delay === undefined) task.fail(error);
    else if (unfinished?.silent === false) this.delayed.addBehind(unfinished, task, delay);
    else this.delayed.add(task, delay);
  }

  private release(attempt: Attempt, ending: Ending, unfinished?: Unfinished): void {
    const { task, worker, reserved } = attempt;
    worker.reserved -= reserved;
    worker.inputBytes -= attempt.sentBytes;
    this.openBytes -= attempt.sentBytes;
    this.open--;
    if (task.job.settings.timeout !== undefined) {
      worker.timed--;
      this.timed.remove(attempt);
    }
    this.occupancy.released(attempt, ending, unfinished);
    this.planner.planSoon();
  }
}

function isAboutTheJob(error: unknown): boolean {
  const ofOneTask = ['ERR_IOC_ENCODE', 'ERR_IOC_TOO_LARGE', 'ERR_IOC_CORRUPT'];
  return !(error instanceof IocError && ofOneTask.includes(error.code));
}
