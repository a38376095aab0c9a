import type { Queue } from '../../foundations/support/queue.js';
import type { Attempt } from './attempt.js';
import type { Task } from './task.js';
import type { Worker } from './worker.js';

interface Places {
  /** The worker's tasks that wait for subtasks. */
  waiting: number;
  /** By type: the subtask that has the place. */
  readonly taken: Map<unknown, Task>;
}

/**
 * What a worker holds may be stuck behind its task that waits: for a place in the type's `concurrency`, say. Such a
 * worker would never be free for the subtasks, so it has a spare place for one of each type.
 */
export class SparePlaces {
  private readonly byWorker = new Map<Worker, Places>();

  get any(): boolean {
    return this.byWorker.size > 0;
  }

  *workersFor(type: unknown): Generator<Worker> {
    for (const [worker, { waiting, taken }] of this.byWorker) if (waiting > 0 && !taken.has(type)) yield worker;
  }

  take(worker: Worker, task: Task): void {
    this.byWorker.get(worker)?.taken.set(task.job.type, task);
  }

  waiting(attempt: Attempt, waits: boolean): void {
    const places = this.byWorker.get(attempt.worker) ?? { waiting: 0, taken: new Map<unknown, Task>() };
    this.byWorker.set(attempt.worker, places);
    places.waiting += waits ? 1 : -1;
    this.release(attempt);
  }

  release({ worker, task }: Attempt): void {
    const places = this.byWorker.get(worker);
    if (places?.taken.get(task.job.type) === task) places.taken.delete(task.job.type);
    if (places?.waiting === 0 && places.taken.size === 0) this.byWorker.delete(worker);
  }
}

export function isSubtaskOf(type: unknown, { job }: Task): boolean {
  return job.subtasks !== undefined && job.type === type;
}

/** Removes the first task that passes the test, wherever it is. */
export function extract(queue: Queue<Task>, test: (task: Task) => boolean): Task | undefined {
  const index = queue.findIndex(test);
  if (index <= 0) return index === 0 ? queue.shift() : undefined;
  const tasks = queue.takeAll();
  const [found] = tasks.splice(index, 1);
  for (const task of tasks) queue.push(task);
  return found;
}
