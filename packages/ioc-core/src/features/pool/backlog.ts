import { type Linked, LinkedList } from '../../foundations/support/linked-list.js';
import { Queue } from '../../foundations/support/queue.js';
import type { Task } from './task.js';

/** The tasks that prefer one host, or none. Those that a worker handed back go first. */
class Lane implements Linked<Lane> {
  readonly returned = new Queue<Task>();
  readonly fresh = new Queue<Task>();
  previous: Lane | undefined = undefined;
  next: Lane | undefined = undefined;

  get length(): number {
    return this.returned.length + this.fresh.length;
  }

  shift(): Task | undefined {
    return this.returned.shift() ?? this.fresh.shift();
  }
}

/** The tasks that no worker has had, or that one handed back, and the rules for who gets which. */
export class Backlog {
  size = 0;
  private readonly anywhere = new Lane();
  private readonly byHost = new Map<string, Lane>();
  /** The hosts' lanes by their length, which finds the fullest at once. */
  private readonly byLength: LinkedList<Lane>[] = [];
  private longest = 0;

  add(task: Task, again: boolean): void {
    this.size++;
    const lane = task.host === undefined ? this.anywhere : this.laneOf(task.host);
    (again ? lane.returned : lane.fresh).push(task);
    if (lane !== this.anywhere) this.refile(lane, lane.length - 1);
  }

  /** A task that prefers this host. */
  takeLocal(host: string): Task | undefined {
    const lane = this.longest > 0 ? this.byHost.get(host) : undefined;
    return lane && this.takeFrom(lane);
  }

  /** The best task for a worker: one of its host's, one with no preference, or one of the fullest host's. */
  take(host: string): Task | undefined {
    let task = this.takeLocal(host) ?? this.takeFrom(this.anywhere);
    while (task === undefined && this.longest > 0) task = this.takeFrom(this.byLength[this.longest].first as Lane);
    return task;
  }

  /** The last task to come that prefers no host, if it is still wanted. */
  takeLatest(): Task | undefined {
    const task = this.anywhere.fresh.pop();
    if (task !== undefined) this.size--;
    return task?.job.wants(task) ? task : undefined;
  }

  private takeFrom(lane: Lane): Task | undefined {
    for (let task; (task = lane.shift());) {
      this.size--;
      if (lane !== this.anywhere) this.refile(lane, lane.length + 1);
      if (task.job.wants(task)) return task;
    }
    return undefined;
  }

  private laneOf(host: string): Lane {
    let lane = this.byHost.get(host);
    if (!lane) this.byHost.set(host, (lane = new Lane()));
    return lane;
  }

  private refile(lane: Lane, lengthBefore: number): void {
    const { length } = lane;
    if (lengthBefore > 0) this.byLength[lengthBefore].remove(lane);
    if (length > 0) (this.byLength[length] ??= new LinkedList()).add(lane);
    if (length > this.longest || this.byLength[this.longest].first === undefined) this.longest = length;
  }
}
