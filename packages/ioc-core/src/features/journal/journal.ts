import { closeSync, existsSync, fstatSync, openSync } from 'node:fs';
import { memoryOf, type WireCodec } from '../../foundations/codec/wire-codec.js';
import { Deferred } from '../../foundations/support/deferred.js';
import type { Definition } from '../../foundations/types/message-type.js';
import { FileWindow, WINDOW_BYTES } from './file-window.js';
import { At, explained, journalError, Origin, padded, RecordKind } from './format.js';
import { InProgress } from './in-progress.js';
import { areUnchanged, type FileStamp, NO_FILES, noneIsNewer } from './named-files.js';
import { realPathOf, whyReadOnly } from './paths.js';
import { type Contents, scan } from './scan.js';
import type { Digests, TaskId } from './identity/task-id.js';
import { Writer } from './writer.js';

const READ_ONLY_REMEDY = 'Allow writing, or use a path that allows it.';

/** By real path: journals whose maps are over, and that wait for their last results. */
const closing = new Map<string, Promise<void>>();

/** A result that a journal has. */
export interface Recorded {
  /** False if a file that its input names has changed since. */
  readonly holds: boolean;
  /** It was written between these times. */
  readonly fromMs: number;
  readonly untilMs: number;
}

/** A file of results, open for one type of task. */
export class Journal {
  readonly hasVersion1Results: boolean;
  /** Nothing for a journal that is read-only. */
  readonly inProgress: InProgress | undefined;
  private readonly codec: WireCodec;
  private readonly closed = new Deferred();

  private constructor(
    private readonly path: string,
    private readonly realPath: string,
    private readonly file: number,
    private readonly window: FileWindow,
    private readonly contents: Contents,
    /** Or why there can be none. */
    private readonly writer: Writer | string,
    { name, replyCodec }: Definition,
  ) {
    this.codec = replyCodec as WireCodec;
    this.hasVersion1Results = contents.version1Types.has(name);
    if (typeof writer !== 'string') this.inProgress = new InProgress(`${realPath}.in-progress`, contents.end === 0);
  }

  /** Creates the file if there is none. If this throws, the file is as it was. */
  static async open(path: string, type: Definition): Promise<Journal> {
    const undo: (() => void)[] = [];
    try {
      const realPath = realPathOf(path);
      await closing.get(realPath);
      const writer = whyReadOnly(realPath) ?? (await Writer.open(path, realPath, undo));
      if (!existsSync(realPath) && typeof writer === 'string')
        throw journalError(path, `cannot be created: ${writer}. ${READ_ONLY_REMEDY}`);
      const file = typeof writer === 'string' ? openSync(realPath, 'r') : writer.file;
      if (typeof writer === 'string') undo.push(() => closeSync(file));
      const window = new FileWindow(file);
      const contents = await scan(path, window, fstatSync(file));
      if ((contents.types.get(type.name) ?? type.fingerprint) !== type.fingerprint) {
        const remedy = 'Restore that definition, give the type a new name, or choose another path.';
        throw journalError(path, `holds results of '${type.name}' as it was defined before. ${remedy}`);
      }
      if (typeof writer !== 'string') writer.begin(contents, type);
      window.forget();
      return new Journal(path, realPath, file, window, contents, writer, type);
    } catch (error) {
      for (const step of undo.reverse()) step();
      throw explained(path, 'opened', error);
    }
  }

  /** The id of the next input that has these digests, and where an earlier run has recorded it, or -1. */
  next({ digest, version1 }: Digests): { id: TaskId; offset: number } {
    const { index } = this.contents;
    const id = { digest, turn: index.nextTurn(digest) };
    // Version 1's turn is counted even where it is not needed, since those of later inputs depend on it.
    const older = version1 === undefined ? -1 : index.offsetOf({ digest: version1, turn: index.nextTurn(version1) });
    const offset = index.offsetOf(id);
    return { id, offset: offset >= 0 ? offset : older };
  }

  /** `files` are those that the result's input names, as they are now. */
  review(offset: number, files: readonly FileStamp[]): Recorded {
    const { window } = this;
    const { view } = window.memory;
    try {
      const head = this.showHead(offset);
      if (view.getUint32(head + At.Kind, true) !== RecordKind.Result) {
        const untilMs = this.contents.olderResultsMs;
        return { holds: noneIsNewer(files, untilMs), fromMs: -Infinity, untilMs };
      }
      const writtenMs = 1000 * view.getUint32(head + Origin.Time, true);
      const length = view.getUint32(head + Origin.FilesLength, true);
      const recorded = length > 0 ? (window.json(offset + Origin.Files, length) as FileStamp[]) : NO_FILES;
      return { holds: areUnchanged(files, recorded), fromMs: writtenMs, untilMs: writtenMs };
    } catch (error) {
      throw explained(this.path, 'read', error);
    }
  }

  /** Throws if the result of the input at this index could not be recorded. */
  checkWritable(index: number): void {
    const { path, writer } = this;
    if (typeof writer !== 'string') return;
    throw journalError(path, `has no result for input ${index}, and cannot take one: ${writer}. ${READ_ONLY_REMEDY}`);
  }

  read(offset: number): unknown {
    const { window, codec } = this;
    try {
      const head = this.showHead(offset);
      const field = (at: number): number => window.memory.view.getUint32(head + at, true);
      const [length, count] = [field(At.PayloadLength), field(At.ArrayCount)];
      const hasOrigin = field(At.Kind) === RecordKind.Result;
      const start = offset + (hasOrigin ? Origin.Files + padded(field(Origin.FilesLength)) : At.Payload);
      const arrays = count > 0 ? this.readArrays(start + padded(length), count) : undefined;
      if (length > WINDOW_BYTES) return codec.read(memoryOf(window.copy(start, length)), 0, length, arrays);
      const at = window.show(start, length);
      return codec.read(window.memory, at, at + length, arrays);
    } catch (error) {
      throw explained(this.path, 'read', error);
    }
  }

  /** Only after `checkWritable`. Returns where the result will be, after `flush`. */
  append(id: TaskId, codec: WireCodec, result: unknown, files: readonly FileStamp[]): number {
    try {
      return (this.writer as Writer).append(id, codec, result, files);
    } catch (error) {
      throw explained(this.path, 'written', error);
    }
  }

  /** From here on, what was appended outlasts this process. */
  flush(): void {
    try {
      if (typeof this.writer !== 'string') this.writer.flush();
    } catch (error) {
      throw explained(this.path, 'written', error);
    }
  }

  /** Has a later `open` in this process wait for `close`. */
  announceClosing(): void {
    closing.set(this.realPath, this.closed.promise);
  }

  close(): void {
    try {
      this.inProgress?.close();
      if (typeof this.writer !== 'string') this.writer.end();
    } catch (error) {
      throw explained(this.path, 'written', error);
    } finally {
      closing.delete(this.realPath);
      this.closed.resolve();
      closeSync(this.file);
    }
  }

  /** Brings a result's fields of fixed size into the window. An older one may end before the last of them. */
  private showHead(offset: number): number {
    const { window } = this;
    const head = window.show(offset, At.Payload);
    const hasOrigin = window.memory.view.getUint32(head + At.Kind, true) === RecordKind.Result;
    return hasOrigin ? window.show(offset, Origin.Files) : head;
  }

  private readArrays(position: number, count: number): Uint8Array[] {
    const lengths = memoryOf(this.window.copy(position, 4 * count)).view;
    let next = position + padded(4 * count);
    return Array.from({ length: count }, (_, index) => {
      const array = this.window.copy(next, lengths.getUint32(4 * index, true));
      next += padded(array.length);
      return array;
    });
  }
}
