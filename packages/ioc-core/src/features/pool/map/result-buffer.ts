import { Queue } from '../../../foundations/support/queue.js';
import type { Task } from '../task.js';

/** About what a finished task takes beside its result. */
const TASK_BYTES = 192;
/** How quickly one large result is forgotten. */
const FADING = 0.95;
/** With a journal, further results that wait are read back from it. */
const MOST_BYTES_BESIDE_A_JOURNAL = 4 * 2 ** 20;

/** A map's tasks in the order of yielding, and the account of the bytes that their results take or may take. */
export class ResultBuffer {
  /** Of results that wait. */
  private bytes = 0;
  expectedBytes = 0;
  /** Tasks that workers have. */
  out = 0;
  private reserved = 0;
  /** When the order is the inputs', tasks join as they are read; otherwise, as they finish. */
  private readonly tasks = new Queue<Task>();
  private readonly parked = new Queue<Task>();

  constructor(
    private readonly ordered: boolean,
    private readonly maxBytes: number,
  ) {}

  get room(): number {
    return this.maxBytes - this.bytes - this.reserved;
  }

  get hasParked(): boolean {
    return this.parked.length > 0;
  }

  /** The task that is yielded next, once it has its outcome. */
  get next(): Task | undefined {
    const task = this.tasks.peekFront();
    return task !== undefined && (task.state === 'done' || task.state === 'failed') ? task : undefined;
  }

  /** How many results could be yielded without waiting. */
  get ready(): number {
    const { tasks } = this;
    const waitsAt = tasks.toArray().findIndex(({ state }) => state !== 'done' && state !== 'failed');
    return waitsAt < 0 ? tasks.length : waitsAt;
  }

  read(task: Task): void {
    if (this.ordered) this.tasks.push(task);
  }

  /** Parks a task whose result would have no room. */
  admits(task: Task): boolean {
    if (this.room > 0 || this.isNeeded(task)) return true;
    task.state = 'parked';
    this.parked.push(task);
    return false;
  }

  /** Gives back up to `most` parked tasks, if they can be admitted now. */
  unpark(most: number, add: (task: Task) => void): void {
    const release = (task: Task | undefined): void => {
      if (task?.state !== 'parked') return;
      task.state = 'open';
      add(task);
    };
    if (this.ordered) release(this.tasks.peekFront());
    for (let count = 0, task; count < most && (task = this.parked.peekFront());) {
      if (task.state === 'parked' && this.room <= 0 && !this.isNeeded(task)) return;
      if (task.state === 'parked') count++;
      release(this.parked.shift());
    }
  }

  sent(reserved: number): void {
    this.out++;
    this.reserved += reserved;
  }

  returned(reserved: number): void {
    this.out--;
    this.reserved -= reserved;
  }

  /** A result of this size has come. */
  expect(bytes: number): void {
    this.expectedBytes = Math.max(bytes, Math.floor(FADING * this.expectedBytes));
  }

  /** For a result that the journal has too. */
  keepOrLeaveOnDisk(task: Task): void {
    if (this.bytes + task.bytes <= Math.min(this.maxBytes / 2, MOST_BYTES_BESIDE_A_JOURNAL)) {
      task.offset = -1;
    } else {
      task.outcome = undefined;
      task.bytes = 0;
    }
  }

  finished(task: Task): void {
    this.bytes += task.bytes += TASK_BYTES;
    if (!this.ordered) this.tasks.push(task);
  }

  take(): Task {
    const task = this.tasks.shift() as Task;
    this.bytes -= task.bytes;
    return task;
  }

  clear(): void {
    this.tasks.takeAll();
    this.parked.takeAll();
  }

  /** Whether nothing could be yielded without it. */
  private isNeeded(task: Task): boolean {
    return this.ordered ? task === this.tasks.peekFront() : this.out === 0 && this.tasks.length === 0;
  }
}
