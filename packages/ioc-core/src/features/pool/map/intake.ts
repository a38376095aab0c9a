import type { Feeder, Scheduler } from '../scheduler.js';
import { type Job, Task } from '../task.js';
import type { CollectionReader } from './collection.js';
import type { InputSink } from './inputs.js';
import type { Recorder } from './recorder.js';
import type { MapSettings } from './settings.js';

export interface MapOfIntake extends Job, Feeder {
  hasRoom(read: number, lookahead: number): boolean;
  mayEnd(): boolean;
  /** A task that the journal has is done already, and one that cannot be sent has failed. */
  accept(task: Task): void;
  fail(error: unknown, index: number): void;
}

/** To find each host's own tasks, the pool must see further ahead: furthest where the inputs are in memory anyway. */
const LOCALITY_LOOKAHEAD = { inMemory: 16384, lazy: 256, perWorker: 16 };
/** So many tasks may wait for a retry before the workers go short of new ones. */
const MOST_DELAYED = 16384;
/** Recorded results wait for nothing, so the event loop is given a turn after so many. */
const RESUMED_A_TURN = 256;

/** Turns a map's inputs into tasks, and knows how far ahead to read them. */
export class Intake implements InputSink {
  read = 0;
  /** How many of them the journal had. */
  resumed = 0;
  isComplete = false;
  /** Of the inputs of unfinished tasks. */
  heldBytes = 0;
  private pausing = false;

  constructor(
    private readonly map: MapOfIntake,
    private readonly scheduler: Scheduler,
    private readonly collection: CollectionReader | undefined,
    private readonly settings: MapSettings,
    private readonly recorder: Recorder | undefined,
    private readonly onComplete: () => void,
  ) {}

  get total(): number | undefined {
    if (this.isComplete) return this.read;
    return this.collection && this.read + this.collection.left;
  }

  mayEnd(): boolean {
    return this.map.mayEnd();
  }

  hasRoom(): boolean {
    const { workerCount, extraLookahead, attempts } = this.scheduler;
    const delayed = Math.min(attempts.delayed.countOf(this.map), MOST_DELAYED);
    let lookahead = this.scheduler.lookahead + extraLookahead + delayed;
    if (this.heldBytes > this.settings.maxBufferedBytes) {
      lookahead = 2 * workerCount + 1 + extraLookahead;
    } else if (this.settings.hostOf !== undefined) {
      const { inMemory, lazy, perWorker } = LOCALITY_LOOKAHEAD;
      lookahead = Math.max(lookahead, this.collection === undefined ? lazy : inMemory, perWorker * workerCount);
    }
    return !this.pausing && this.map.hasRoom(this.read, lookahead);
  }

  take(input: unknown): void {
    let task: Task;
    try {
      task = new Task(this.map, input, this.settings.hostOf?.(input), this.read);
      if (!task.takeInput()) task.state = 'failed';
      else if (this.recorder?.recognize(task)) this.resume(task);
      else if (this.settings.measure?.(task) === false) task.state = 'failed';
    } catch (error) {
      return this.inputBroke(error);
    }
    this.heldBytes += task.inputBytes;
    this.read++;
    this.map.accept(task);
  }

  ended(): void {
    this.isComplete = true;
    this.onComplete();
  }

  inputBroke(error: unknown): void {
    this.map.fail(error, this.read);
  }

  private resume(task: Task): void {
    task.state = 'done';
    if (++this.resumed % RESUMED_A_TURN !== 0) return;
    this.pausing = true;
    this.scheduler.order.hold();
    setImmediate(() => {
      this.pausing = false;
      this.scheduler.feedSoon(this.map);
      this.scheduler.order.release();
    });
  }
}
