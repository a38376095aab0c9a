import { WHOLE_SHARE } from '../../../foundations/api/task-port.js';
import type { Demand, Task } from '../task.js';
import { Worker } from '../worker.js';
import { type Amounts, sharesOf } from './capacities.js';

/** A worker with a capacity, and the shares of it that no task has. */
export class SizedWorker extends Worker {
  readonly free: number[];

  constructor(
    rank: number,
    host: string,
    private readonly capacity: Amounts,
  ) {
    super(rank, host, undefined);
    this.free = capacity.map(() => WHOLE_SHARE);
  }

  sharesOf(task: Task): number[] {
    return sharesOf((task.demand as Demand).needs, this.capacity);
  }

  /** Whether the task would fit if the worker ran nothing else. */
  isLargeEnoughFor(task: Task): boolean {
    return this.sharesOf(task).every((share) => share <= WHOLE_SHARE);
  }

  occupy(task: Task): void {
    this.sharesOf(task).forEach((share, index) => (this.free[index] -= share));
  }

  vacate(task: Task): void {
    this.sharesOf(task).forEach((share, index) => (this.free[index] += share));
  }
}
