import { AsyncContext } from '../../support/async-context.js';
import { Queue } from '../../support/queue.js';
import { sizeOf } from '../../support/size-of.js';
import { type Definition, definitionOf, type RequestType } from '../../types/message-type.js';
import type { Feeder, Scheduler } from '../scheduler.js';
import type { JobSettings } from '../single-task.js';
import { type Job, Task } from '../task.js';
import type { Inputs, InputSink } from './inputs.js';
import { ON_END, type ProgressCallback, progressOf } from './progress.js';
import { Recorder } from './recorder.js';
import { ResultBuffer } from './result-buffer.js';

export interface MapSettings extends JobSettings {
  /** A failed task is yielded like any other. */
  readonly settles: boolean;
  readonly ordered: boolean;
  readonly maxBufferedBytes: number;
  readonly journal: string | undefined;
  readonly key: ((input: unknown) => unknown) | undefined;
  readonly hostOf: ((input: unknown) => string | undefined) | undefined;
  readonly onProgress: ProgressCallback | undefined;
}

interface Consumer {
  waits(): boolean;
  /** There may be a result, or an ending. */
  serve(): void;
}

/** To find each host's own tasks, the pool must see further ahead: furthest where the inputs are in memory anyway. */
const LOCALITY_LOOKAHEAD = { inMemory: 16384, lazy: 256, perWorker: 16 };
/** With a journal, further results that wait are read back from it. */
const MOST_BYTES_BESIDE_A_JOURNAL = 4 * 2 ** 20;
/** Recorded results wait for nothing, so the event loop is given a turn after so many. */
const RESUMED_A_TURN = 256;

/** The tasks of one map, from reading an input to handing over its result. */
export class MapJob implements Job, Feeder, InputSink {
  readonly type: RequestType<unknown, unknown>;
  readonly retries: number;
  readonly timeout: number | undefined;
  readonly subtasks: Queue<Task> | undefined;
  feeding = false;
  private readonly buffer: ResultBuffer;
  private readonly recorder: Recorder | undefined;
  /** The program's iterator and callbacks run where the map was begun, whoever caused the call. */
  private readonly context = new AsyncContext();
  private state: 'running' | 'pausing' | 'over' = 'running';
  private read = 0;
  private finished = 0;
  private resumed = 0;
  private yielded = 0;
  private total: number | undefined;
  private inputEnded = false;
  /** The results before `index` are still yielded, and then the error is thrown. */
  private failure: { error: unknown; index: number } | undefined;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly inputs: Inputs,
    private readonly settings: MapSettings,
    private readonly consumer: Consumer,
    nested: boolean,
  ) {
    const { type, retries, timeout, ordered, maxBufferedBytes, journal, key } = settings;
    this.type = type;
    this.retries = retries;
    this.timeout = timeout;
    this.subtasks = nested ? new Queue() : undefined;
    this.total = inputs.length;
    this.buffer = new ResultBuffer(ordered, maxBufferedBytes);
    const events = { recorded: (task: Task) => this.finish(task), broke: (error: unknown) => this.broke(error) };
    this.recorder =
      journal === undefined ? undefined : new Recorder(journal, definitionOf(type) as Definition, key, events);
    scheduler.openMaps++;
  }

  // ---- For the consumer

  /** Why no further result will come, once none will. */
  get ending(): 'complete' | { error: unknown } | undefined {
    if (this.failure !== undefined && this.yielded >= this.failure.index) return this.failure;
    return this.inputEnded && this.yielded === this.read ? 'complete' : undefined;
  }

  start(): void {
    this.recorder?.open().then(
      () => this.scheduler.feedSoon(this),
      (error: unknown) => this.fail(error, 0),
    );
  }

  takeResult(): IteratorResult<unknown> | undefined {
    const task = this.buffer.next;
    if (task === undefined || (this.failure !== undefined && this.yielded >= this.failure.index)) return undefined;
    const { index, input, state } = task;
    let value = task.outcome;
    try {
      if (task.offset >= 0) value = this.recorder?.resultOf(task);
    } catch (error) {
      return void this.fail(error, this.yielded);
    }
    this.buffer.take();
    this.yielded++;
    this.scheduler.feedSoon(this);
    if (!this.settings.settles) return { done: false, value };
    const settled =
      state === 'done'
        ? { index, input, status: 'fulfilled', value }
        : { index, input, status: 'rejected', reason: value };
    return { done: false, value: settled };
  }

  abort(reason: unknown): void {
    this.scheduler.attempts.cancel(this);
    this.fail(reason, 0);
  }

  /** What workers still finish is recorded, so the journal may close later. Returns the error of closing it now. */
  end(): Error | undefined {
    this.state = 'over';
    this.buffer.clear();
    this.scheduler.openMaps--;
    this.scheduler.planSoon();
    this.settings.onProgress?.[ON_END]?.();
    this.recorder?.leave();
    return this.closeJournalIfDue();
  }

  // ---- For the inputs

  feed(): void {
    if (this.state !== 'running' || this.recorder?.isOpen === false) return;
    const { buffer, scheduler } = this;
    if (buffer.hasParked) buffer.unpark(scheduler.crew.workers.length, (task) => scheduler.add(task, true));
    if (this.hasRoom()) this.context.run(() => this.inputs.readInto(this));
  }

  hasRoom(): boolean {
    const { buffer, read } = this;
    const { crew } = this.scheduler;
    let { lookahead } = crew;
    if (this.settings.hostOf !== undefined) {
      const { inMemory, lazy, perWorker } = LOCALITY_LOOKAHEAD;
      lookahead = Math.max(
        lookahead,
        this.inputs.length === undefined ? lazy : inMemory,
        perWorker * crew.workers.length,
      );
    }
    if (this.state !== 'running' || read - this.finished >= lookahead) return false;
    // Behind a late result the others may pile up, but not behind a slow consumer.
    return read - this.yielded < lookahead || (buffer.room > 0 && this.consumer.waits());
  }

  take(input: unknown): void {
    let task: Task;
    let recorded: boolean | undefined;
    try {
      task = new Task(this, input, this.settings.hostOf?.(input), this.read);
      recorded = this.recorder?.recognize(task);
    } catch (error) {
      return this.inputBroke(error);
    }
    this.read++;
    this.buffer.read(task);
    if (recorded) this.resume(task);
    else this.scheduler.add(task);
  }

  ended(): void {
    this.inputEnded = true;
    this.total = this.read;
    this.consumer.serve();
  }

  inputBroke(error: unknown): void {
    this.fail(error, this.read);
  }

  // ---- For the scheduler

  get expectedBytes(): number {
    return this.buffer.expectedBytes;
  }

  wants(task: Task): boolean {
    const { failure } = this;
    if (this.state === 'over') return false;
    return (
      failure === undefined || failure.index === this.read || (this.settings.ordered && task.index < failure.index)
    );
  }

  admits(task: Task): boolean {
    return this.buffer.admits(task);
  }

  room(): number {
    return this.buffer.room;
  }

  sent(bytes: number): void {
    this.buffer.sent(bytes);
  }

  returned(bytes: number): void {
    this.buffer.returned(bytes);
    this.scheduler.feedSoon(this);
    const error = this.closeJournalIfDue();
    if (error) console.error(`mpi-ioc: ${error.message}`);
  }

  settled(task: Task): void {
    this.buffer.expect(task.bytes);
    if (task.state === 'done' && this.recorder !== undefined) this.recorder.record(task);
    else this.finish(task);
  }

  /** The results that are in are still yielded, as far as their order allows. */
  broke(error: unknown): void {
    if (this.failure?.error !== error) this.fail(error, this.yielded + this.buffer.ready);
  }

  private resume(task: Task): void {
    task.state = 'done';
    if (++this.resumed % RESUMED_A_TURN === 0) {
      this.state = 'pausing';
      setImmediate(() => {
        if (this.state === 'pausing') this.state = 'running';
        this.scheduler.feedSoon(this);
      });
    }
    this.finish(task);
  }

  private finish(task: Task): void {
    const { buffer } = this;
    const { settles, ordered, onProgress } = this.settings;
    if (!this.wants(task)) return;
    if (task.state === 'failed' && !settles) return this.fail(task.outcome, ordered ? task.index : this.finished);
    if (!settles) task.input = undefined;
    if (task.offset >= 0 && task.bytes > 0) this.keepOrLeaveOnDisk(task);
    if (settles) task.bytes += this.bytesBesideResult(task);
    this.finished++;
    buffer.finished(task);
    this.scheduler.feedSoon(this);
    try {
      if (onProgress) this.context.run(() => onProgress(progressOf(this.finished, this.total, this.resumed)));
    } catch (error) {
      return this.fail(error, 0);
    }
    this.consumer.serve();
  }

  /** `mapSettled` keeps errors too, and inputs, which cost nothing more if they are all in memory anyway. */
  private bytesBesideResult({ state, outcome, input }: Task): number {
    try {
      return (state === 'failed' ? sizeOf(outcome) : 0) + (this.inputs.length === undefined ? sizeOf(input) : 0);
    } catch {
      // A getter has thrown.
      return 0;
    }
  }

  private keepOrLeaveOnDisk(task: Task): void {
    const { bytes, maxBytes } = this.buffer;
    if (bytes + task.bytes <= Math.min(maxBytes / 2, MOST_BYTES_BESIDE_A_JOURNAL)) {
      task.offset = -1;
    } else {
      task.outcome = undefined;
      task.bytes = 0;
    }
  }

  private fail(error: unknown, index: number): void {
    if (this.state === 'over' || (this.failure && this.failure.index <= index)) return;
    this.failure = { error, index };
    // As in a loop that throws, the first error is the one reported.
    this.inputs.close().catch(() => undefined);
    this.consumer.serve();
  }

  private closeJournalIfDue(): Error | undefined {
    try {
      if (this.state === 'over' && this.buffer.out === 0) this.recorder?.close();
    } catch (error) {
      return error as Error;
    }
    return undefined;
  }
}
