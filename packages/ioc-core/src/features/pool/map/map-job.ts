import type { Parent } from '../../../foundations/api/task-port.js';
import type { WireCodec } from '../../../foundations/codec/wire-codec.js';
import { AsyncContext } from '../../../foundations/support/async-context.js';
import { unlessThrown } from '../../../foundations/support/errors.js';
import { sizeOf } from '../../../foundations/support/size-of.js';
import type { Scheduler } from '../scheduler.js';
import type { Task } from '../task.js';
import type { Inputs } from './inputs.js';
import { Intake, type MapOfIntake } from './intake.js';
import { ON_END, ON_START, progressOf } from './progress.js';
import { Recorder } from './recorder.js';
import { ResultBuffer } from './result-buffer.js';
import type { MapSettings } from './settings.js';

export interface Consumer {
  waits(): boolean;
  /** There may be a result, or an ending. */
  serve(): void;
}

/** The tasks of one map, from reading an input to handing over its result. */
export class MapJob implements MapOfIntake {
  readonly replyCodec: WireCodec | undefined;
  feeding = false;
  private readonly intake: Intake;
  private readonly buffer: ResultBuffer;
  private readonly recorder: Recorder | undefined;
  /** The program's iterator and callbacks run where the map was begun, whoever caused the call. */
  private readonly context = new AsyncContext();
  /** Not so from the start: V8 would take the field for a constant, and discard its code when the first map ends. */
  private open = false;
  /** Its tasks' signals have been fired, so what they return may be only a part of their work. */
  private cancelled = false;
  private finished = 0;
  private failed = 0;
  private yielded = 0;
  /** The results before `index` are still yielded, and then the error is thrown. */
  private failure: { error: unknown; index: number } | undefined = undefined;

  constructor(
    readonly scheduler: Scheduler,
    private readonly inputs: Inputs,
    readonly settings: MapSettings,
    private readonly consumer: Consumer,
    readonly parent: Parent | undefined,
  ) {
    const { definition, ordered, maxBufferedBytes, journal, key } = settings;
    this.buffer = new ResultBuffer(ordered, maxBufferedBytes);
    const events = {
      recorded: (task: Task) => this.finish(task),
      broke: (error: unknown) => this.broke(error),
      afterPlanning: (action: () => void) => scheduler.afterPlanning.push(action),
    };
    this.recorder = journal === undefined ? undefined : new Recorder(journal, definition, key, events);
    this.replyCodec = this.recorder?.replyCodec;
    this.intake = new Intake(this, scheduler, inputs.collection, settings, this.recorder, () => consumer.serve());
    scheduler.openMaps.add(this);
    this.open = true;
  }

  // ---- For the consumer

  /** Why no further result will come, once none will. */
  get ending(): 'complete' | { error: unknown } | undefined {
    if (this.failure !== undefined && this.yielded >= this.failure.index) return this.failure;
    return this.intake.isComplete && this.yielded === this.intake.read ? 'complete' : undefined;
  }

  start(): void {
    const { scheduler } = this;
    try {
      scheduler.order.admit('A map of a pool');
    } catch (error) {
      return this.fail(error, 0);
    }
    this.settings.onProgress?.[ON_START]?.(this.intake.total);
    if (this.recorder === undefined) return;
    scheduler.order.hold();
    void this.recorder
      .open()
      .then(
        () => scheduler.feedSoon(this),
        (error: unknown) => this.fail(error, 0),
      )
      .then(() => scheduler.order.release());
  }

  takeResult(): IteratorResult<unknown> | undefined {
    const task = this.buffer.next;
    if (task === undefined || (this.failure !== undefined && this.yielded >= this.failure.index)) return undefined;
    const { index, state } = task;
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
    const input = task.inputAsTaken();
    const settled =
      state === 'done'
        ? { index, input, status: 'fulfilled', value }
        : { index, input, status: 'rejected', reason: value };
    return { done: false, value: settled };
  }

  abort(reason: unknown): void {
    this.cancelled = this.settings.timeout !== undefined;
    this.scheduler.attempts.cancel(this);
    this.fail(reason, 0);
  }

  /** What workers still finish is recorded, so the journal may close later. Returns the error of closing it now. */
  end(): Error | undefined {
    this.open = false;
    this.buffer.clear();
    this.scheduler.attempts.delayed.dropUnwanted(this);
    this.scheduler.openMaps.delete(this);
    this.scheduler.planSoon();
    this.settings.onProgress?.[ON_END]?.();
    this.recorder?.leave();
    return this.closeJournalIfDue();
  }

  // ---- For the intake

  feed(): void {
    if (!this.open || this.recorder?.isOpen === false) return;
    const { buffer, scheduler } = this;
    if (buffer.hasParked) buffer.unpark(scheduler.tasksAtOnce, (task) => scheduler.add(task, true));
    if (this.intake.hasRoom()) this.context.run(() => this.inputs.readInto(this.intake));
  }

  hasRoom(read: number, lookahead: number): boolean {
    if (!this.open || read - this.finished >= lookahead) return false;
    // Behind a late result the others may pile up, but not behind a slow consumer.
    return read - this.yielded < lookahead || (this.buffer.room > 0 && this.consumer.waits());
  }

  mayEnd(): boolean {
    return this.yielded === this.intake.read && this.consumer.waits();
  }

  accept(task: Task): void {
    this.buffer.read(task);
    if (task.state === 'done') this.finish(task);
    else if (task.state === 'failed') task.fail(task.outcome);
    else this.scheduler.add(task);
  }

  fail(error: unknown, index: number): void {
    if (!this.open || (this.failure && this.failure.index <= index)) return;
    this.failure = { error, index };
    this.scheduler.attempts.delayed.dropUnwanted(this);
    // As in a loop that throws, the first error is the one reported.
    this.inputs.close().catch(() => undefined);
    this.consumer.serve();
  }

  // ---- For the scheduler

  get expectedBytes(): number {
    return this.buffer.expectedBytes;
  }

  wants(task: Task): boolean {
    const { failure } = this;
    if (!this.open) return false;
    return (
      failure === undefined ||
      failure.index === this.intake.read ||
      (this.settings.ordered && task.index < failure.index)
    );
  }

  admits(task: Task): boolean {
    return this.buffer.admits(task);
  }

  room(): number {
    return this.buffer.room;
  }

  sent(task: Task, bytes: number): void {
    this.recorder?.sent(task);
    this.buffer.sent(bytes);
  }

  returned(task: Task, bytes: number): void {
    this.recorder?.returned(task);
    this.buffer.returned(bytes);
    this.scheduler.feedSoon(this);
    const error = this.closeJournalIfDue();
    if (error) console.error(`mpi-ioc: ${error.message}`);
  }

  settled(task: Task): void {
    if (this.cancelled) return;
    this.buffer.expect(task.bytes);
    if (task.state === 'done' && this.recorder !== undefined) this.recorder.record(task);
    else this.finish(task);
  }

  /** The results that are in are still yielded, as far as their order allows. */
  broke(error: unknown): void {
    if (this.failure?.error !== error) this.fail(error, this.yielded + this.buffer.ready);
  }

  private finish(task: Task): void {
    const { buffer, intake } = this;
    const { settles, ordered, onProgress } = this.settings;
    if (!this.wants(task)) return;
    if (task.state === 'failed' && !settles) return this.fail(task.outcome, ordered ? task.index : this.finished);
    if (!settles) task.input = task.payload = undefined;
    if (task.offset >= 0 && task.bytes > 0) buffer.keepOrLeaveOnDisk(task);
    intake.heldBytes -= task.inputBytes;
    if (settles) task.bytes += task.inputBytes;
    // An error's cause is what a program threw, and may have a getter that throws too.
    if (task.state === 'failed') task.bytes += unlessThrown(() => sizeOf(task.outcome)) ?? 0;
    if (task.state === 'failed') this.failed++;
    this.finished++;
    buffer.finished(task);
    this.scheduler.feedSoon(this);
    try {
      if (onProgress)
        this.context.run(() => onProgress(progressOf(this.finished, this.failed, intake.total, intake.resumed)));
    } catch (error) {
      return this.fail(error, 0);
    }
    this.consumer.serve();
  }

  private closeJournalIfDue(): Error | undefined {
    try {
      if (!this.open && this.buffer.out === 0) this.recorder?.close();
    } catch (error) {
      return error as Error;
    }
    return undefined;
  }
}
