import { Queue } from '../../foundations/support/queue.js';
import type { FreeWorkers } from './free-workers.js';
import type { Place, Task } from './task.js';
import type { Worker } from './worker.js';

/** The tasks that have failed and get another attempt: each host has one before any has two, and then each worker. */
export class Retries {
  size = 0;
  /** By the host that failed them last, so that one which cannot be placed holds up only its like. */
  private readonly queues = new Map<string, Queue<Task>>();
  private readonly hostCount: number;

  constructor(private readonly workers: readonly Worker[]) {
    this.hostCount = new Set(workers.map(({ host }) => host)).size;
  }

  add(task: Task): void {
    const { host } = task.failedOn?.at(-1) as Place;
    const queue = this.queues.get(host) ?? new Queue<Task>();
    this.queues.set(host, queue);
    queue.push(task);
    this.size++;
  }

  /** A task that this worker may have. */
  takeFor(worker: Worker): Task | undefined {
    return this.take((task) => (this.suits(task, worker) ? worker : undefined))?.[0];
  }

  /** A task, and a free worker that may have it. */
  takeForFree(free: FreeWorkers): [Task, Worker] | undefined {
    return this.take((task) => {
      const preferred = task.host === undefined ? undefined : free.firstOn(task.host);
      if (preferred && this.suits(task, preferred)) return preferred;
      return free.find(
        (host) => this.suitsHost(task, host),
        (worker) => this.suits(task, worker),
      );
    });
  }

  /** For when no worker that a task waits for will ever be free. */
  takeAny(): Task | undefined {
    return this.take(() => this.workers[0])?.[0];
  }

  private take(workerFor: (task: Task) => Worker | undefined): [Task, Worker] | undefined {
    if (this.size === 0) return undefined;
    for (const [host, queue] of this.queues) {
      for (let task; (task = queue.peekFront());) {
        const wanted = task.job.wants(task);
        const worker = wanted ? workerFor(task) : undefined;
        if (wanted && worker === undefined) break;
        queue.shift();
        this.size--;
        if (queue.length === 0) this.queues.delete(host);
        if (worker) return [task, worker];
      }
    }
    return undefined;
  }

  private suitsHost({ failedOn = [] }: Task, name: string): boolean {
    return failedOn.length >= this.hostCount || !failedOn.some(({ host }) => host === name);
  }

  private suits(task: Task, worker: Worker): boolean {
    const { failedOn = [] } = task;
    const latest = failedOn.slice(Math.max(0, failedOn.length - (this.workers.length - 1)));
    return this.suitsHost(task, worker.host) && !latest.some(({ rank }) => rank === worker.rank);
  }
}
