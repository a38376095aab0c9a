import { onAbort } from '../support/abort-listeners.js';
import { Deferred } from '../support/deferred.js';
import { warnAtExit } from '../support/exit-warnings.js';
import { Queue } from '../support/queue.js';
import type { RequestType } from '../types/message-type.js';
import type { Inputs, InputSink } from './inputs.js';
import type { Feeder, Scheduler } from './scheduler.js';
import { type Job, Task } from './task.js';

/** How far `pool.map` has got. */
export interface Progress {
  readonly done: number;
  /** Unknown for an iterable without a length, until its end has been read. */
  readonly total: number | undefined;
}

export interface MappingSettings {
  readonly ordered: boolean;
  readonly retries: number;
  readonly signal: AbortSignal | undefined;
  readonly hostOf: ((input: unknown) => string | undefined) | undefined;
  readonly onProgress: ((progress: Progress) => void) | undefined;
}

/** How many results may pile up behind a late one that the caller waits for. */
const STRAGGLER_SLACK = 1024;
/** To find each host's own tasks, the pool must see further ahead: furthest where the inputs are in memory anyway. */
const LOCALITY_LOOKAHEAD = { inMemory: 16384, lazy: 256, perWorker: 16 };

const FINISHED = { done: true, value: undefined } as const;

function warnUnlessIterated(name: string): () => void {
  const remedy = 'Use for await (const result of pool.map(…)): awaiting the map itself does nothing.';
  return warnAtExit(() => `A pool.map of '${name}' was never iterated, so none of its tasks ran. ${remedy}`);
}

/** One call of `pool.map`. It is no async generator because those cost more than a small task does. */
export class Mapping implements AsyncIterableIterator<unknown>, Job, Feeder, InputSink {
  readonly retries: number;
  /** In the order of yielding. When that is the input's, tasks join as they are read; otherwise, as they finish. */
  private readonly results = new Queue<Task>();
  private readonly waiters = new Queue<Deferred<IteratorResult<unknown>>>();
  private state: 'new' | 'running' | 'over' = 'new';
  private read = 0;
  private finished = 0;
  private yielded = 0;
  private total: number | undefined;
  private inputEnded = false;
  /** The results before `index` are still yielded, and then the error is thrown. */
  private failure: { error: unknown; index: number } | undefined;
  private readonly forgetWarning: () => void;
  private forgetSignal: (() => void) | undefined;

  constructor(
    private readonly scheduler: Scheduler,
    readonly type: RequestType<unknown, unknown>,
    private readonly inputs: Inputs,
    private readonly settings: MappingSettings,
  ) {
    this.retries = settings.retries;
    this.total = inputs.length;
    this.forgetWarning = warnUnlessIterated(type.name);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<unknown>> {
    if (this.state === 'new') this.start();
    if (this.waiters.length === 0 && this.hasResult()) return Promise.resolve(this.takeResult());
    const waiter = new Deferred<IteratorResult<unknown>>();
    this.waiters.push(waiter);
    this.serveWaiters();
    this.scheduler.planSoon();
    return waiter.promise;
  }

  async return(): Promise<IteratorResult<unknown>> {
    this.end();
    this.serveWaiters();
    await this.inputs.close();
    return FINISHED;
  }

  feed(): void {
    this.inputs.readInto(this);
  }

  hasRoom(): boolean {
    const { scheduler, settings, inputs } = this;
    let { lookahead } = scheduler;
    if (settings.hostOf !== undefined) {
      const { inMemory, lazy, perWorker } = LOCALITY_LOOKAHEAD;
      lookahead = Math.max(
        lookahead,
        inputs.length === undefined ? lazy : inMemory,
        perWorker * scheduler.workers.length,
      );
    }
    const slack = this.waiters.length > 0 ? STRAGGLER_SLACK + lookahead : 0;
    return this.read - this.finished < lookahead && this.read - this.yielded < lookahead + slack;
  }

  take(input: unknown): void {
    let task: Task;
    try {
      task = new Task(this, input, this.settings.hostOf?.(input), this.read);
    } catch (error) {
      return this.broke(error);
    }
    this.read++;
    if (this.settings.ordered) this.results.push(task);
    this.scheduler.add(task);
  }

  ended(): void {
    this.inputEnded = true;
    this.total = this.read;
    this.serveWaiters();
  }

  broke(error: unknown): void {
    this.fail(error, this.read);
  }

  wants(task: Task): boolean {
    const { failure } = this;
    if (this.state === 'over') return false;
    return (
      failure === undefined || failure.index === this.read || (this.settings.ordered && task.index < failure.index)
    );
  }

  settled(task: Task): void {
    const { ordered, onProgress } = this.settings;
    if (!this.wants(task)) return;
    if (task.state === 'failed') return this.fail(task.outcome, ordered ? task.index : this.finished);
    this.finished++;
    if (!ordered) this.results.push(task);
    try {
      onProgress?.({ done: this.finished, total: this.total });
    } catch (error) {
      return this.fail(error, 0);
    }
    if (this.waiters.length > 0) this.serveWaiters();
  }

  private start(): void {
    const { signal } = this.settings;
    this.state = 'running';
    this.forgetWarning();
    if (signal?.aborted) return this.fail(signal.reason, 0);
    this.forgetSignal = signal && onAbort(signal, () => this.fail(signal.reason, 0));
    this.scheduler.feeders.add(this);
  }

  private fail(error: unknown, index: number): void {
    if (this.state === 'over' || (this.failure && this.failure.index <= index)) return;
    this.failure = { error, index };
    // As in a loop that throws, the first error is the one reported.
    this.inputs.close().catch(() => undefined);
    this.serveWaiters();
  }

  private hasResult(): boolean {
    return this.results.peek()?.state === 'done' && (this.failure === undefined || this.yielded < this.failure.index);
  }

  private takeResult(): IteratorResult<unknown> {
    this.yielded++;
    this.scheduler.planSoon();
    return { done: false, value: this.results.shift()?.outcome };
  }

  private serveWaiters(): void {
    while (this.waiters.length > 0) {
      const { failure } = this;
      if (this.state === 'over') {
        this.waiters.shift()?.resolve(FINISHED);
      } else if (this.hasResult()) {
        this.waiters.shift()?.resolve(this.takeResult());
      } else if (failure !== undefined && this.yielded >= failure.index) {
        this.waiters.shift()?.reject(failure.error);
        this.end();
      } else if (this.inputEnded && this.yielded === this.read) {
        this.end();
      } else {
        return;
      }
    }
  }

  private end(): void {
    this.state = 'over';
    this.forgetWarning();
    this.results.takeAll();
    this.forgetSignal?.();
    this.scheduler.feeders.delete(this);
    this.scheduler.planSoon();
  }
}
