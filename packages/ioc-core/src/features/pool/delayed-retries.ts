import type { TaskPort, Unfinished } from '../../foundations/api/task-port.js';
import type { Job, Task } from './task.js';

/** The tasks that wait for their last attempt to end, and then out their `retryDelay`. */
export class DelayedRetries {
  /** How many wait for an attempt. */
  behindAttempts = 0;
  /** What cancels each wait. */
  private readonly waits = new Map<Job, Map<Task, () => void>>();

  constructor(
    private readonly port: TaskPort,
    private readonly requeue: (task: Task) => void,
  ) {}

  countOf(job: Job): number {
    return this.waits.size === 0 ? 0 : (this.waits.get(job)?.size ?? 0);
  }

  addBehind(attempt: Unfinished, task: Task, milliseconds: number): void {
    const cancel = this.port.waitForEnd(attempt, () => {
      this.behindAttempts--;
      this.remove(task);
      this.add(task, milliseconds);
    });
    this.behindAttempts++;
    this.keep(task, () => (this.behindAttempts--, cancel()));
  }

  add(task: Task, milliseconds: number): void {
    if (milliseconds === 0) return this.requeue(task);
    const cancel = this.port.waitToRetry(milliseconds, (error) => {
      this.remove(task);
      if (error) task.job.broke(error);
      else this.requeue(task);
    });
    this.keep(task, cancel);
  }

  /** Such waits would hold up a stop for nothing. */
  dropUnwanted(job: Job): void {
    for (const [task, cancel] of this.waits.get(job) ?? []) {
      if (job.wants(task)) continue;
      this.remove(task);
      cancel();
    }
  }

  private keep(task: Task, cancel: () => void): void {
    this.waits.set(task.job, (this.waits.get(task.job) ?? new Map<Task, () => void>()).set(task, cancel));
  }

  private remove(task: Task): void {
    const waits = this.waits.get(task.job);
    if (waits?.delete(task) && waits.size === 0) this.waits.delete(task.job);
  }
}
