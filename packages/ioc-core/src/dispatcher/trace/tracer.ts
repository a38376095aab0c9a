import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { performance } from 'node:perf_hooks';
import {
  type Failure,
  type Slices,
  type TraceFormat,
  type TraceOrder,
  Use,
} from '../../foundations/protocol/trace-messages.js';
import { ROOT } from '../../foundations/protocol/tree.js';
import { memoized } from '../../foundations/support/memoized.js';
import type { Link } from '../../foundations/transport/transport.js';
import type { Control } from '../../foundations/wire/control.js';
import type { SetUp } from './rank-clock.js';
import { type End, Recording, type RunningHandler } from './recording.js';
import { hostTime } from './slices.js';
import { formatOf } from './trace-file.js';

/** @mpi-ioc/files says here when one of its calls begins, what it reads or writes, and when it ends. */
const FILE_CALLS = 'mpi-ioc:file-call';
type FileNews = { ioc: object } & ({ name: string; busy: boolean } | { bytes: number });

interface Needs {
  readonly link: Link;
  readonly control: Control;
  readonly counters: { readonly messagesHandled: number; readonly pending: number };
  readonly onOrder: () => void;
  /** The oldest first. */
  readonly running: () => Iterable<RunningHandler>;
}

/** Ranks in memory have one list of host names, and find one another by it. */
const tracersOf = memoized<readonly string[], Map<number, Tracer>>(() => new Map());

/** Turns one rank's recording on, and hands it to rank 0 at the end. */
export class Tracer {
  /** Without a trace, a test of this is all that the other parts do. */
  recording: Recording | undefined = undefined;
  format: TraceFormat | undefined = undefined;
  /** Known on rank 0 from `run()`, and on the others once it has told them. */
  order: TraceOrder | undefined = undefined;
  /** By rank: those of the job that are in this thread, this one included. */
  readonly inThread: ReadonlyMap<number, Tracer>;
  /** The dispatcher, by which the files package names this rank. */
  owner: object | undefined = undefined;
  private readonly createdAt = performance.now();
  private setUp: SetUp | undefined = undefined;
  private endSetUp: End | undefined = undefined;
  private readonly fileCalls: { name: string; end: End }[] = [];
  private finished: Slices | undefined = undefined;

  constructor(
    private readonly needs: Needs,
    private readonly file: string | undefined,
  ) {
    this.inThread = tracersOf(needs.link.hostNames).set(needs.link.rank, this);
    if (file === undefined) return;
    this.start(formatOf(file));
    this.endSetUp = this.recording?.program();
  }

  get isFinished(): boolean {
    return this.finished !== undefined;
  }

  follow(order: TraceOrder): void {
    if (this.order !== undefined) return;
    this.order = order;
    this.start(order.format);
    this.needs.onOrder();
  }

  runBegan(): void {
    this.setUp = [this.createdAt, performance.now()];
    this.endSetUp?.();
    const { file } = this;
    if (this.needs.link.rank === ROOT && file !== undefined) this.follow({ format: formatOf(file), file });
  }

  /** Calls main, or the startup callbacks. Only main has a slice. */
  program(isMain: boolean, call: () => Promise<void>): Promise<void> {
    const { recording } = this;
    if (recording === undefined) return call();
    const end = recording.program();
    const settled = recording.during(Use.Own, () => {
      const endSlice = isMain ? recording.begin('main', 'main') : undefined;
      return until(call(), endSlice);
    });
    return until(settled, end);
  }

  sendTime(): void {
    this.needs.control.send(ROOT, { kind: 'time', now: hostTime() });
  }

  sendSlices(): void {
    this.needs.control.send(ROOT, { kind: 'slices', slices: this.finish() as Slices });
  }

  sendDraft(failure?: Failure): void {
    const slices = this.soFar();
    if (slices) this.needs.control.send(ROOT, { kind: 'draft', slices, now: hostTime(), failure });
  }

  soFar(): Slices | undefined {
    return this.finished ?? this.recording?.soFar(this.needs.running());
  }

  /** Ends the recording, if there is one. */
  finish(): Slices | undefined {
    if (this.recording === undefined) return undefined;
    unsubscribe(FILE_CALLS, this.fileCallCame);
    this.finished = this.soFar();
    this.recording.clock.stop();
    return this.finished;
  }

  private start(format: TraceFormat): void {
    const { link, counters } = this.needs;
    this.format = format;
    if (this.recording) return this.recording.reformat(format);
    const missed = counters.messagesHandled + counters.pending;
    this.recording = new Recording(format, link.size, missed, this.setUp);
    subscribe(FILE_CALLS, this.fileCallCame);
  }

  private readonly fileCallCame = (message: unknown): void => {
    const [news, recording, call] = [message as FileNews, this.recording as Recording, this.fileCalls.at(-1)];
    if (news.ioc !== this.owner) return;
    if ('bytes' in news) return call && recording.addFileBytes(call.name, news.bytes);
    if (news.busy) this.fileCalls.push({ name: news.name, end: recording.begin('file', news.name) });
    else this.fileCalls.pop()?.end();
  };
}

/** Calls `end` before anything else that awaits the promise goes on. */
export function until<T>(promise: Promise<T>, end: End | undefined): Promise<T> {
  if (end) promise.then(end, end);
  return promise;
}
