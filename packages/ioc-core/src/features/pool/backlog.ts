import { type Linked, LinkedList } from '../../foundations/support/linked-list.js';
import { Queue } from '../../foundations/support/queue.js';
import type { Task } from './task.js';

/** The tasks that prefer one host, or none. Those that a worker handed back go first. */
class TaskQueue implements Linked<TaskQueue> {
  readonly returned = new Queue<Task>();
  readonly fresh = new Queue<Task>();
  previous: TaskQueue | undefined = undefined;
  next: TaskQueue | undefined = undefined;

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
  private readonly anywhere = new TaskQueue();
  private readonly byHost = new Map<string, TaskQueue>();
  /** The hosts' queues by their length, which finds the fullest at once. */
  private readonly byLength: LinkedList<TaskQueue>[] = [];
  private longest = 0;

  add(task: Task, again: boolean): void {
    this.size++;
    const queue = task.host === undefined ? this.anywhere : this.queueOf(task.host);
    (again ? queue.returned : queue.fresh).push(task);
    if (queue !== this.anywhere) this.refile(queue, queue.length - 1);
  }

  /** A task that prefers this host. */
  takeLocal(host: string): Task | undefined {
    const queue = this.longest > 0 ? this.byHost.get(host) : undefined;
    return queue && this.takeFrom(queue);
  }

  /** The best task for a worker: one of its host's, one with no preference, or one of the fullest host's. */
  take(host: string): Task | undefined {
    let task = this.takeLocal(host) ?? this.takeFrom(this.anywhere);
    while (task === undefined && this.longest > 0) task = this.takeFrom(this.byLength[this.longest].first as TaskQueue);
    return task;
  }

  /** The last task to come that prefers no host, if it is still wanted. */
  takeLatest(): Task | undefined {
    const task = this.anywhere.fresh.pop();
    if (task !== undefined) this.size--;
    return task?.job.wants(task) ? task : undefined;
  }

  private takeFrom(queue: TaskQueue): Task | undefined {
    for (let task; (task = queue.shift());) {
      this.size--;
      if (queue !== this.anywhere) this.refile(queue, queue.length + 1);
      if (task.job.wants(task)) return task;
    }
    return undefined;
  }

  private queueOf(host: string): TaskQueue {
    let queue = this.byHost.get(host);
    if (!queue) this.byHost.set(host, (queue = new TaskQueue()));
    return queue;
  }

  private refile(queue: TaskQueue, lengthBefore: number): void {
    const { length } = queue;
    if (lengthBefore > 0) this.byLength[lengthBefore].remove(queue);
    if (length > 0) (this.byLength[length] ??= new LinkedList()).add(queue);
    if (length > this.longest || this.byLength[this.longest].first === undefined) this.longest = length;
  }
}
