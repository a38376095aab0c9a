import { Queue } from '../support/queue.js';
import type { Task } from './task.js';

/** The tasks that prefer one host, or none. Those that a worker handed back go first. */
class Lane {
  readonly returned = new Queue<Task>();
  readonly fresh = new Queue<Task>();

  get length(): number {
    return this.returned.length + this.fresh.length;
  }
}

/** The tasks that no worker has yet, and the rules for who gets which. */
export class Backlog {
  size = 0;
  private readonly anywhere = new Lane();
  private readonly byHost = new Map<string, Lane>();
  /** By the rank that failed them last. */
  private readonly retries = new Map<number, Queue<Task>>();

  constructor(private readonly workerCount: number) {}

  add(task: Task): void {
    this.laneOf(task).fresh.push(task);
    this.size++;
  }

  /** A task that has failed, or that a worker handed back. */
  addAgain(task: Task): void {
    const failedOn = task.failedOn?.at(-1);
    if (failedOn === undefined) this.laneOf(task).returned.push(task);
    else (this.retries.get(failedOn) ?? this.newRetryQueue(failedOn)).push(task);
    this.size++;
  }

  /** A task that prefers this worker's host. */
  takeLocal(rank: number, host: string): Task | undefined {
    return this.takeRetry(rank, host) ?? this.takeFrom(this.byHost.get(host));
  }

  /** The best task for this worker: a retry, one of its host's, one with no preference, or one of the fullest host's. */
  take(rank: number, host: string): Task | undefined {
    let task = this.takeRetry(rank) ?? this.takeFrom(this.byHost.get(host)) ?? this.takeFrom(this.anywhere);
    for (let lane; !task && (lane = this.fullestLane());) task = this.takeFrom(lane);
    return task;
  }

  private newRetryQueue(failedOn: number): Queue<Task> {
    const queue = new Queue<Task>();
    this.retries.set(failedOn, queue);
    return queue;
  }

  private laneOf({ host }: Task): Lane {
    if (host === undefined) return this.anywhere;
    let lane = this.byHost.get(host);
    if (!lane) this.byHost.set(host, (lane = new Lane()));
    return lane;
  }

  private fullestLane(): Lane | undefined {
    let fullest: Lane | undefined;
    for (const lane of this.byHost.values()) if (lane.length > (fullest?.length ?? 0)) fullest = lane;
    return fullest;
  }

  private takeFrom(lane: Lane | undefined): Task | undefined {
    for (let task; (task = lane?.returned.shift() ?? lane?.fresh.shift());) {
      this.size--;
      if (task.job.wants(task)) return task;
    }
    return undefined;
  }

  private takeRetry(rank: number, onlyFor?: string): Task | undefined {
    if (this.retries.size === 0) return undefined;
    for (const [failedOn, queue] of this.retries) {
      for (let task; (task = queue.peek());) {
        const wanted = task.job.wants(task);
        if (wanted && !(this.mayRetry(task, rank) && (onlyFor === undefined || task.host === onlyFor))) break;
        queue.shift();
        this.size--;
        if (queue.length === 0) this.retries.delete(failedOn);
        if (wanted) return task;
      }
    }
    return undefined;
  }

  /** Each worker gets one attempt before any gets a second. */
  private mayRetry({ failedOn = [] }: Task, rank: number): boolean {
    return !failedOn.slice(Math.max(0, failedOn.length - (this.workerCount - 1))).includes(rank);
  }
}
