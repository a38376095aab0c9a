import {
  closeSync,
  constants,
  existsSync,
  fdatasyncSync,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  lstatSync,
  openSync,
  readlinkSync,
  realpathSync,
  rmSync,
  statSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { performance } from 'node:perf_hooks';
import { memoryOf, type WireCodec } from '../../foundations/codec/wire-codec.js';
import { Deferred } from '../../foundations/support/deferred.js';
import { IocError } from '../../foundations/support/errors.js';
import type { Definition } from '../../foundations/types/message-type.js';
import { jsonCodec } from '../../foundations/wire/json-codec.js';
import { Appender } from './appender.js';
import { Claim } from './claim.js';
import { FileWindow, WINDOW_BYTES } from './file-window.js';
import { At, FILE_HEADER, journalError, padded, RecordKind } from './format.js';
import { BEAT_MS, Keeper } from './keeper.js';
import { type Contents, scan } from './scan.js';
import type { TaskId } from './task-id.js';

const NO_TASK: TaskId = { digest: '\0'.repeat(16), turn: 0 };

/** By real path: journals whose maps are over, and that wait for their last results. */
const closing = new Map<string, Promise<void>>();

/** A file of results, open for one type of task. */
export class Journal {
  private readonly appender: Appender;
  private readonly codec: WireCodec;
  private readonly closed = new Deferred();
  private claimCheckedAt = performance.now();

  private constructor(
    private readonly path: string,
    private readonly realPath: string,
    private readonly claim: Claim,
    private readonly file: number,
    private readonly window: FileWindow,
    private readonly keeper: Keeper,
    private readonly contents: Contents,
    { name, fingerprint, replyCodec }: Definition,
  ) {
    const recorded = contents.types.get(name);
    if (recorded !== undefined && recorded !== fingerprint) {
      const remedy = 'Restore that definition, give the type a new name, or choose another path.';
      throw journalError(path, `holds results of '${name}' as it was defined before. ${remedy}`);
    }
    this.codec = replyCodec as WireCodec;
    this.appender = new Appender(file, contents.end);
    if (fstatSync(file).size > contents.end) ftruncateSync(file, contents.end);
    window.forget();
    if (contents.end === 0) this.appender.flush([FILE_HEADER]);
    if (recorded === undefined) this.appender.add(RecordKind.Type, NO_TASK, jsonCodec, [name, fingerprint]);
    this.appender.flush();
    keeper.wrote();
  }

  /** Creates the file if there is none. If this throws, the file is as it was. */
  static async open(path: string, type: Definition): Promise<Journal> {
    const undo: (() => void)[] = [];
    try {
      const realPath = realPathOf(path);
      await closing.get(realPath);
      const claim = await Claim.take(realPath, path);
      undo.push(() => claim.release());
      const isNew = !existsSync(realPath);
      const file = openSync(realPath, constants.O_RDWR | constants.O_CREAT);
      undo.push(() => closeSync(file));
      if (isNew) undo.push(() => rmSync(realPath, { force: true }));
      if (isNew) syncFolder(dirname(realPath));
      const window = new FileWindow(file);
      const keeper = new Keeper(realPath, claim.path);
      undo.push(() => keeper.stop());
      const contents = await scan(path, window, fstatSync(file).size);
      return new Journal(path, realPath, claim, file, window, keeper, contents, type);
    } catch (error) {
      for (const step of undo.reverse()) step();
      throw explained(path, 'opened', error);
    }
  }

  /** The id of the next input that has this digest. */
  nextTurn(digest: string): TaskId {
    return { digest, turn: this.contents.index.nextTurn(digest) };
  }

  /** Where an earlier run has recorded the task, or -1. */
  offsetOf(id: TaskId): number {
    return this.contents.index.offsetOf(id);
  }

  read(offset: number): unknown {
    const { window, codec } = this;
    try {
      const head = window.show(offset, At.Payload);
      const length = window.memory.view.getUint32(head + At.PayloadLength, true);
      const count = window.memory.view.getUint32(head + At.ArrayCount, true);
      const start = offset + At.Payload;
      const arrays = count > 0 ? this.readArrays(start + padded(length), count) : undefined;
      if (length > WINDOW_BYTES) return codec.read(memoryOf(window.copy(start, length)), 0, length, arrays);
      const at = window.show(start, length);
      return codec.read(window.memory, at, at + length, arrays);
    } catch (error) {
      throw explained(this.path, 'read', error);
    }
  }

  /** Returns where the result will be, after `flush`. */
  append(id: TaskId, result: unknown): number {
    try {
      this.checkClaim();
      return this.appender.add(RecordKind.Result, id, this.codec, result);
    } catch (error) {
      throw explained(this.path, 'written', error);
    }
  }

  /** From here on, what was appended outlasts this process. */
  flush(): void {
    try {
      this.keeper.check();
      this.appender.flush();
      this.keeper.wrote();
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
      fdatasyncSync(this.file);
      this.keeper.check();
    } catch (error) {
      throw explained(this.path, 'written', error);
    } finally {
      this.keeper.stop();
      this.claim.release();
      closing.delete(this.realPath);
      this.closed.resolve();
      closeSync(this.file);
    }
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

  private checkClaim(): void {
    const now = performance.now();
    if (now - this.claimCheckedAt < BEAT_MS) return;
    if (!this.claim.stands)
      throw journalError(this.path, 'was taken over by another job while this one gave no sign of life.');
    this.claimCheckedAt = now;
  }
}

/** Every path that leads to a journal must lead to one claim. */
function realPathOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats === undefined) {
    const folder = realpathSync(dirname(path));
    const isLink = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
    return isLink ? realPathOf(resolve(folder, readlinkSync(path))) : join(folder, basename(path));
  }
  if (!stats.isFile()) throw journalError(path, 'is not a plain file. Choose another path.');
  return realpathSync(path);
}

/** So that a crash does not lose the new file's name. Some file systems refuse, and need none. */
function syncFolder(path: string): void {
  let folder: number | undefined;
  try {
    fsyncSync((folder = openSync(path, 'r')));
  } catch {
    return;
  } finally {
    if (folder !== undefined) closeSync(folder);
  }
}

function explained(path: string, verb: string, error: unknown): IocError {
  if (error instanceof IocError && error.code === 'ERR_IOC_JOURNAL') return error;
  const message = error instanceof Error ? error.message : String(error);
  const remedy = /ENOSPC|EDQUOT|EFBIG/.test(message) ? ' Make room and run again: what it holds is kept.' : '';
  return journalError(path, `cannot be ${verb}: ${message}.${remedy}`, error);
}
