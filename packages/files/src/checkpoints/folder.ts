// A checkpoint's folder, which only rank 0 changes. A save grows in a hidden folder, and is complete once that has been
// renamed to the next number. The highest number counts.
//
// There is no lock. A rename onto a save fails, so of two jobs that go on from one save, only one makes the next.
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, realpathSync, renameSync, rmSync, statSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { FileError } from '../support/file-error.js';
import { codeOf, syncFolder } from '../support/disk.js';
import { realFolderOf } from '../writing/target.js';
import { timeIn } from '../writing/temporary.js';
import type { Place } from './manifest.js';

const SAVE = /^save-([1-9]\d*)$/;
const UNFINISHED = /^\.unfinished-[0-9a-f]{16}(-\d+)?$/;

export const uniqueId = (): string => randomBytes(8).toString('hex');

const numberOf = (name: string): number => Number(SAVE.exec(name)?.[1] ?? 0);
const highestOf = (names: string[]): number => names.reduce((most, name) => Math.max(most, numberOf(name)), 0);
const isOlder = (name: string, latest: number): boolean => SAVE.test(name) && numberOf(name) < latest;
const isSpent = (name: string, latest: number): boolean => UNFINISHED.test(name) || isOlder(name, latest);

/** Makes the folder if there is none. `latest` is the number of its last save, or 0. */
export async function openFolder(path: string): Promise<{ realPath: string; latest: number }> {
  const refuse = (problem: string): FileError =>
    new FileError(
      'ERR_FILE_ARGUMENT',
      `${path} is no checkpoint: ${problem}. Name a folder for the checkpoint alone.`,
      { path },
    );
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats === undefined) {
    realFolderOf(path, path);
    // Another job may be making it too.
    mkdirSync(path, { recursive: true });
    await syncFolder(dirname(path));
  } else if (!stats.isDirectory()) {
    throw refuse('it is not a folder');
  }
  const names = readdirSync(path);
  const latest = highestOf(names);
  if (latest === 0) {
    const foreign = names.find((name) => !name.startsWith('.'));
    if (foreign !== undefined) throw refuse(`it holds ${foreign}, and no save`);
    // Better now than after the work that the first save would hold.
    timeIn(path);
  }
  return { realPath: realpathSync.native(path), latest };
}

export class Folder {
  constructor(
    private readonly path: string,
    private readonly realPath: string,
  ) {}

  saved(number: number): Place {
    return { path: this.path, folder: join(this.realPath, `save-${number}`) };
  }

  unfinished(id: string): Place {
    return { path: this.path, folder: join(this.realPath, `.unfinished-${id}`) };
  }

  /** Gives the folder's names, or throws unless the last save is still that one. */
  checkLatest(number: number): string[] {
    const names = readdirSync(this.realPath);
    if (highestOf(names) !== number) throw this.inUse();
    return names;
  }

  /** Makes the folder for the save that follows `latest`, and frees the room that killed jobs have left taken. */
  begin(unfinished: Place, latest: number): void {
    for (const name of this.checkLatest(latest).filter((entry) => isSpent(entry, latest))) {
      try {
        // If its job is alive, it must not be able to finish a save that has lost some files.
        const { folder } = this.unfinished(uniqueId());
        renameSync(join(this.realPath, name), folder);
        rmSync(folder, { recursive: true });
      } catch {
        // The next save tries again.
      }
    }
    mkdirSync(unfinished.folder);
  }

  async commit(unfinished: Place, number: number): Promise<void> {
    await syncFolder(unfinished.folder);
    try {
      await rename(unfinished.folder, this.saved(number).folder);
    } catch (error) {
      throw ['ENOENT', 'ENOTEMPTY', 'EEXIST'].includes(codeOf(error)) ? this.inUse() : error;
    }
  }

  /** Removes the saves before a committed one, once its name is on disk. */
  async settle(number: number): Promise<void> {
    await syncFolder(this.realPath);
    const older = this.checkLatest(number).filter((name) => isOlder(name, number));
    for (const name of older) await remove(join(this.realPath, name));
  }

  /** Removes a save that has failed. Throws if it failed because another job had removed it. */
  async abandon({ folder }: Place, failure: FileError): Promise<void> {
    if (failure.code === 'ERR_FILE_NOT_FOUND' && !existsSync(folder)) throw this.inUse();
    await remove(folder);
  }

  private inUse(): FileError {
    const message = `Another job has changed the checkpoint ${this.path} since this one opened it. Give each job its own path.`;
    return new FileError('ERR_FILE_IO', message, { path: this.path });
  }
}

/** What stays does no harm, and the next save tries again. */
function remove(path: string): Promise<void> {
  return rm(path, { recursive: true, force: true }).catch(() => undefined);
}
