import {
  closeSync,
  constants,
  existsSync,
  fdatasyncSync,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  openSync,
  rmSync,
  writeSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { performance } from 'node:perf_hooks';
import type { WireCodec } from '../../foundations/codec/wire-codec.js';
import { unlessThrown } from '../../foundations/support/errors.js';
import type { Definition } from '../../foundations/types/message-type.js';
import { jsonCodec } from '../../foundations/wire/json-codec.js';
import { Appender } from './appender.js';
import { Claim } from './claim.js';
import { FILE_HEADER, journalError, RecordKind, VERSION } from './format.js';
import { BEAT_MS, Keeper } from './keeper.js';
import type { FileStamp } from './named-files.js';
import type { Contents } from './scan.js';
import type { TaskId } from './identity/task-id.js';

const NO_TASK: TaskId = { digest: '\0'.repeat(16), turn: 0 };

/** The one job that may add to a journal: it holds the claim, and keeps the file synced. */
export class Writer {
  private appender: Appender | undefined;
  /** While the file is of an older version: when that last wrote to it. */
  private olderResultsMs: number | undefined;
  private claimCheckedAt = performance.now();

  private constructor(
    private readonly path: string,
    readonly file: number,
    private readonly claim: Claim,
    private readonly keeper: Keeper,
  ) {}

  /** Creates the file if there is none, and adds the steps that take all of it back to `undo`. */
  static async open(path: string, realPath: string, undo: (() => void)[]): Promise<Writer> {
    const claim = await Claim.take(realPath, path);
    undo.push(() => claim.release());
    const isNew = !existsSync(realPath);
    const file = openSync(realPath, constants.O_RDWR | constants.O_CREAT);
    undo.push(() => closeSync(file));
    if (isNew) undo.push(() => rmSync(realPath, { force: true }));
    if (isNew) syncFolder(dirname(realPath));
    const keeper = new Keeper(realPath, claim.path);
    undo.push(() => keeper.stop());
    return new Writer(path, file, claim, keeper);
  }

  /** Drops what follows the whole records, and names the type if it is new. */
  begin({ end, version, types, olderResultsMs }: Contents, { name, fingerprint }: Definition): void {
    const appender = (this.appender = new Appender(this.file, end));
    const isCutShort = fstatSync(this.file).size > end;
    if (isCutShort) ftruncateSync(this.file, end);
    if (end === 0) appender.flush([FILE_HEADER]);
    else if (version < VERSION) this.olderResultsMs = olderResultsMs;
    if (isCutShort || !types.has(name)) this.upgrade();
    if (!types.has(name)) appender.add(RecordKind.Type, NO_TASK, jsonCodec, [name, fingerprint]);
    this.flush();
  }

  append(id: TaskId, codec: WireCodec, result: unknown, files: readonly FileStamp[]): number {
    this.checkClaim();
    this.upgrade();
    return (this.appender as Appender).add(RecordKind.Result, id, codec, result, files);
  }

  flush(): void {
    this.keeper.check();
    this.appender?.flush();
    this.keeper.wrote();
  }

  end(): void {
    try {
      fdatasyncSync(this.file);
      this.keeper.check();
    } finally {
      this.keeper.stop();
      this.claim.release();
    }
  }

  /**
   * Notes the file's time, which any change takes away. No sooner, so that a journal that is only replayed still opens
   * in the release that wrote it.
   */
  private upgrade(): void {
    if (this.olderResultsMs === undefined) return;
    this.appender?.add(RecordKind.Upgrade, NO_TASK, jsonCodec, this.olderResultsMs);
    this.appender?.flush();
    writeSync(this.file, FILE_HEADER, 0, FILE_HEADER.length, 0);
    this.olderResultsMs = undefined;
  }

  private checkClaim(): void {
    const now = performance.now();
    if (now - this.claimCheckedAt < BEAT_MS) return;
    if (!this.claim.stands)
      throw journalError(this.path, 'was taken over by another job while this one gave no sign of life.');
    this.claimCheckedAt = now;
  }
}

/** So that a crash does not lose the new file's name. Some file systems refuse, and need none. */
function syncFolder(path: string): void {
  const folder = unlessThrown(() => openSync(path, 'r'));
  if (folder === undefined) return;
  unlessThrown(() => fsyncSync(folder));
  closeSync(folder);
}
