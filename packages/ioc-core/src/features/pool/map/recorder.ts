import type { WireCodec } from '../../../foundations/codec/wire-codec.js';
import { NO_SLOT } from '../../journal/in-progress.js';
import { Journal } from '../../journal/journal.js';
import { NamedFiles } from '../../journal/named-files.js';
import { keepingBytes, type Reply } from '../../journal/reply.js';
import { TaskIds } from '../../journal/identity/task-id.js';
import type { Definition } from '../../../foundations/types/message-type.js';
import type { Task } from '../task.js';
import { InterruptedTasks } from './interrupted.js';
import { ResumedResults } from './resumed.js';

export interface RecorderEvents {
  /** The task's result is in the file. */
  recorded(task: Task): void;
  broke(error: unknown): void;
  /** Has the action run once the tasks that are due have been given out. */
  afterPlanning(action: () => void): void;
}

/** Journals whose maps ended while they were being opened. Until that is over, they would refuse the next map. */
const abandoned = new Set<Promise<void>>();

/** A map's use of its journal. */
export class Recorder {
  /** What it reads becomes the task's outcome, until `record` has taken that apart. */
  readonly replyCodec: WireCodec;
  private readonly ids: TaskIds;
  private readonly interrupted: InterruptedTasks;
  private readonly resumed: ResumedResults;
  /** A key says all that a result depends on. */
  private readonly files: NamedFiles | undefined;
  private journal: Journal | undefined = undefined;
  private notesDue = false;
  private readonly unwritten: { task: Task; reply: Reply }[] = [];
  private opening: Promise<void> | undefined = undefined;
  private leaving = false;
  private failed = false;

  constructor(
    private readonly path: string,
    private readonly type: Definition,
    key: ((input: unknown) => unknown) | undefined,
    private readonly events: RecorderEvents,
  ) {
    this.ids = new TaskIds(type, key);
    this.interrupted = new InterruptedTasks(path, type.name);
    this.resumed = new ResumedResults(path, type.name);
    this.files = key ? undefined : new NamedFiles();
    this.replyCodec = keepingBytes(type.replyCodec as WireCodec);
  }

  get isOpen(): boolean {
    return this.journal !== undefined;
  }

  open(): Promise<void> {
    return (this.opening = this.openAfter([...abandoned]));
  }

  /** Gives the task its id, and returns whether its result is recorded. Throws if it is not, and cannot be. */
  recognize(task: Task): boolean {
    const journal = this.journal as Journal;
    const digests = this.ids.digestsOf(task.input, task.payload, journal.hasVersion1Results);
    if (digests === undefined) return false;
    ({ id: task.id, offset: task.offset } = journal.next(digests));
    if (this.files) task.files = this.files.stampsOf(task.input);
    if (task.offset >= 0) {
      const recorded = journal.review(task.offset, task.files);
      this.resumed.add(recorded);
      if (!recorded.holds) task.offset = -1;
    }
    if (task.offset < 0) journal.checkWritable(task.index);
    const { inProgress } = journal;
    const slot = inProgress?.takeLeft(task.id) ?? NO_SLOT;
    if (inProgress !== undefined && slot !== NO_SLOT) {
      if (task.offset >= 0) inProgress.settled(slot);
      else this.interrupted.add(task.input, inProgress.runsOf((task.slot = slot)));
    }
    return task.offset >= 0;
  }

  sent(task: Task): void {
    const inProgress = this.journal?.inProgress;
    if (inProgress === undefined || task.id === undefined) return;
    // Before the task leaves, since it may end this run too.
    if (task.slot !== NO_SLOT) this.interrupted.report();
    task.slot = inProgress.sent(task.slot, task.id);
    this.writeNotesSoon();
  }

  returned(task: Task): void {
    const inProgress = this.journal?.inProgress;
    if (inProgress === undefined || task.slot === NO_SLOT || task.state === 'lost') return;
    task.slot = task.state === 'open' ? inProgress.returned(task.slot) : inProgress.settled(task.slot);
    // A result in the journal says as much.
    if (task.state !== 'recording') this.writeNotesSoon();
  }

  resultOf({ offset }: Task): unknown {
    return (this.journal as Journal).read(offset);
  }

  /** Results that come together are written together, before any code that awaits them runs. */
  record(task: Task): void {
    const reply = task.outcome as Reply;
    task.outcome = reply.value;
    if (this.failed) return;
    task.state = 'recording';
    if (this.unwritten.push({ task, reply }) === 1) queueMicrotask(() => this.write());
  }

  /** The map is over, so another may wait for the journal instead of being refused it. */
  leave(): void {
    this.leaving = true;
    this.resumed.report();
    this.journal?.announceClosing();
    if (this.journal !== undefined || this.opening === undefined) return;
    const forget = (): void => void abandoned.delete(over);
    const over: Promise<void> = this.opening.then(forget, forget);
    abandoned.add(over);
  }

  /** No more results will come. */
  close(): void {
    this.write();
    const { journal } = this;
    this.journal = undefined;
    journal?.close();
  }

  private async openAfter(others: Promise<void>[]): Promise<void> {
    if (others.length > 0) await Promise.all(others);
    const journal = await Journal.open(this.path, this.type);
    if (this.leaving) journal.close();
    else this.journal = journal;
  }

  private writeNotesSoon(): void {
    if (this.notesDue) return;
    this.notesDue = true;
    this.events.afterPlanning(() => {
      this.notesDue = false;
      this.journal?.inProgress?.flush();
    });
  }

  private write(): void {
    const results = this.unwritten.splice(0);
    if (results.length === 0) return;
    const journal = this.journal as Journal;
    try {
      for (const { task, reply } of results) {
        const files = this.files?.afterTask(task.files) ?? task.files;
        if (task.id !== undefined) task.offset = journal.append(task.id, this.replyCodec, reply, files);
      }
      journal.flush();
    } catch (error) {
      this.failed = true;
      // With no one left to throw it at, it must still be heard.
      return this.leaving ? console.error(`mpi-ioc: ${(error as Error).message}`) : this.events.broke(error);
    }
    for (const { task } of results) {
      task.state = 'done';
      this.events.recorded(task);
    }
  }
}
