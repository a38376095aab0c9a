import { Queue } from '../../../foundations/support/queue.js';
import type { Demand, Task } from '../task.js';
import type { SizedWorker } from './sized-worker.js';

/** Tasks of about one size that may go to the same workers. It is never empty, and only its first is looked at. */
interface LikeTasks {
  readonly key: string;
  readonly host: string | undefined;
  /** For retries: the workers that should not get them. */
  readonly avoided: ReadonlySet<SizedWorker> | undefined;
  readonly tasks: Queue<Task>;
}

const firstOf = ({ tasks }: LikeTasks): Task => tasks.peekFront() as Task;
const demandOf = (task: Task): Demand => task.demand as Demand;

/** The earlier batch first, and then the task of which fewer can run at once. */
function byTurn(one: LikeTasks, other: LikeTasks): number {
  const [a, b] = [demandOf(firstOf(one)), demandOf(firstOf(other))];
  return a.batch - b.batch || a.atOnce - b.atOnce;
}

function fits(shares: readonly number[], room: readonly number[]): boolean {
  return shares.every((share, index) => share === 0 || share <= room[index]);
}

/**
 * The tasks that wait for room, and the rules for who gets which. A worker takes the largest that fits from the earliest
 * batch. A task of a later batch gets only what the waiting ones of earlier batches would leave, so none of those starves.
 */
export class WaitingTasks {
  size = 0;
  /** A worker that has found no task might now. Whoever looks resets it. */
  changed = false;
  /** By preferred host, and then by key. */
  private readonly queues = new Map<string | undefined, Map<string, LikeTasks>>();

  constructor(private readonly workers: readonly SizedWorker[]) {}

  /** With `again`, it goes ahead of its like. */
  add(task: Task, again: boolean): void {
    const { failedOn } = task;
    const host = failedOn?.some((place) => place.host === task.host) ? undefined : task.host;
    const key = `${demandOf(task).sizeClass} ${failedOn?.map(({ rank }) => rank).join() ?? ''}`;
    const ofHost = this.queues.get(host) ?? new Map<string, LikeTasks>();
    const queue = ofHost.get(key) ?? { key, host, avoided: this.avoidedBy(task), tasks: new Queue<Task>() };
    if (queue.tasks.length === 0) this.queues.set(host, ofHost.set(key, queue));
    // Retries have queues of their own, and keep their order.
    if (again && failedOn === undefined) queue.tasks.unshift(task);
    else queue.tasks.push(task);
    this.changed ||= firstOf(queue) === task;
    this.size++;
  }

  /** One that prefers the worker's host, or none. With `anyRetry`, even one that the worker should not get. */
  takeFor(worker: SizedWorker, anyRetry: boolean): Task | undefined {
    const unreserved = [...worker.free];
    let room = worker.free;
    let batch = -1;
    for (const queue of this.queuesFor(worker, anyRetry).sort(byTurn)) {
      const task = firstOf(queue);
      if (demandOf(task).batch !== batch) [batch, room] = [demandOf(task).batch, [...unreserved]];
      const shares = worker.sharesOf(task);
      if (fits(shares, room)) return this.shift(queue);
      shares.forEach((share, index) => (unreserved[index] -= share));
    }
    return undefined;
  }

  /** For a worker that no other task waits for: one of the longest queue of another host that has one that fits. */
  takeToHelp(worker: SizedWorker): Task | undefined {
    if (this.queuesFor(worker, false).length > 0) return undefined;
    let longest: LikeTasks | undefined;
    for (const queue of this.all()) {
      if (queue.tasks.length <= (longest?.tasks.length ?? 0) || queue.avoided?.has(worker)) continue;
      if (fits(worker.sharesOf(firstOf(queue)), worker.free)) longest = queue;
    }
    return longest && this.shift(longest);
  }

  takeAny(): Task | undefined {
    const [queue] = this.all();
    return queue && this.shift(queue);
  }

  /** Room is not kept for a task whose call has ended. */
  dropUnwanted(): void {
    for (const queue of this.all()) if (!isWanted(firstOf(queue))) this.shift(queue);
  }

  private *all(): Generator<LikeTasks> {
    for (const ofHost of this.queues.values()) yield* ofHost.values();
  }

  private queuesFor(worker: SizedWorker, anyRetry: boolean): LikeTasks[] {
    const queues = [...(this.queues.get(worker.host)?.values() ?? []), ...(this.queues.get(undefined)?.values() ?? [])];
    return queues.filter(
      (queue) => (anyRetry || !queue.avoided?.has(worker)) && worker.isLargeEnoughFor(firstOf(queue)),
    );
  }

  private shift({ key, host, tasks }: LikeTasks): Task {
    const lengthBefore = tasks.length;
    const task = tasks.shift() as Task;
    let next;
    while ((next = tasks.peekFront()) && !isWanted(next)) tasks.shift();
    this.size -= lengthBefore - tasks.length;
    this.changed ||= next === undefined || !areInterchangeable(task, next);
    const ofHost = this.queues.get(host) as Map<string, LikeTasks>;
    if (next === undefined && ofHost.delete(key) && ofHost.size === 0) this.queues.delete(host);
    return task;
  }

  /** Of the workers that are large enough, each host has a try before any has two, and then each worker. */
  private avoidedBy(task: Task): Set<SizedWorker> | undefined {
    const { failedOn } = task;
    if (failedOn === undefined) return undefined;
    const able = this.workers.filter((worker) => worker.isLargeEnoughFor(task));
    const onFailedHosts = able.filter((worker) => failedOn.some(({ host }) => host === worker.host));
    if (onFailedHosts.length < able.length) return new Set(onFailedHosts);
    const latest = failedOn.slice(Math.max(0, failedOn.length - (able.length - 1)));
    return new Set(able.filter((worker) => latest.some(({ rank }) => rank === worker.rank)));
  }
}

function isWanted(task: Task): boolean {
  return task.job.wants(task);
}

function areInterchangeable(one: Task, other: Task): boolean {
  const [a, b] = [demandOf(one), demandOf(other)];
  return a.batch === b.batch && a.needs.every((need, index) => need === b.needs[index]);
}
