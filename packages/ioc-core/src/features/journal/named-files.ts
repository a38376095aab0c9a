// The files that an input names, and whether they are as they were when a result was recorded.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { unlessThrown } from '../../foundations/support/errors.js';

/** A path with its file's size and time of modification, or without them if it leads to no plain file. */
export type FileStamp = readonly [path: string, size?: number, modifiedMs?: number];

export const NO_FILES: readonly FileStamp[] = [];
const LONGEST_PATH = 4096;
/** About what it costs to list a small folder, in looks for one name. */
const LOOKS_A_LISTING = 16;
/** Changes of a folder that lie closer together may get the same time. */
const COARSEST_CLOCK_MS = 2000;

const exists = ([, size]: FileStamp): boolean => size !== undefined;

/** Any string may be a path. Where many in a row are not, one listing of the working folder answers for the rest. */
export class NamedFiles {
  private listing: { readonly names: Set<string>; readonly folderMs: number } | undefined = undefined;
  /** A row of looks lasts until the next microtask. */
  private inRow = false;
  private misses = 0;
  /** The working folder's time, which may be a server's, and since when by our own clock it has had it. */
  private folder = { changedMs: NaN, sinceMs: 0 };
  private missesToList = LOOKS_A_LISTING;

  /** For each string that is the input, or one of its own properties or items. */
  stampsOf(input: unknown): readonly FileStamp[] {
    let stamps: FileStamp[] | undefined;
    for (const part of partsOf(input))
      if (typeof part === 'string' && part.length <= LONGEST_PATH) (stamps ??= []).push(this.look(part));
    return stamps ?? NO_FILES;
  }

  /** What to record of the stamps from before a task. A file that was not there then may be the task's own output. */
  afterTask(before: readonly FileStamp[]): readonly FileStamp[] {
    if (before.length === 0) return before;
    return before.map((stamp) => (exists(stamp) ? stamp : this.look(stamp[0]))).filter(exists);
  }

  private look(path: string): FileStamp {
    if (!this.inRow) this.beginRow();
    const slash = path.indexOf('/');
    if (this.listing?.names.has(slash < 0 ? path : path.slice(0, slash)) === false) return [path];
    const stamp = stampOf(path);
    if (!exists(stamp) && this.listing === undefined && ++this.misses === this.missesToList) this.list();
    return stamp;
  }

  private beginRow(): void {
    this.inRow = true;
    this.misses = 0;
    queueMicrotask(() => (this.inRow = false));
    if (this.listing !== undefined && this.listing.folderMs !== this.folderChangedMs()) this.listing = undefined;
  }

  private list(): void {
    try {
      this.listing = { folderMs: this.folderChangedMs(), names: new Set(['', '.', '..', ...readdirSync('.')]) };
      this.missesToList = LOOKS_A_LISTING + this.listing.names.size;
    } catch {
      // A folder that cannot be listed may still be searched.
      this.missesToList = Infinity;
    }
  }

  /** NaN, which equals nothing, unless a further change of the working folder would show. */
  private folderChangedMs(): number {
    const changedMs = unlessThrown(() => statSync('.').ctimeMs) ?? NaN;
    if (changedMs !== this.folder.changedMs) this.folder = { changedMs, sinceMs: performance.now() };
    return performance.now() - this.folder.sinceMs > COARSEST_CLOCK_MS ? changedMs : NaN;
  }
}

/** A file that has gone does not count, and one that has appeared does. */
export function areUnchanged(now: readonly FileStamp[], recorded: readonly FileStamp[]): boolean {
  if (recorded.length === 0) return !now.some(exists);
  const byPath = new Map(recorded.map((stamp) => [stamp[0], stamp]));
  return now.every((stamp) => {
    const then = byPath.get(stamp[0]);
    // The program may have made the file since the folder was listed.
    const [, size, modifiedMs] = then && !exists(stamp) ? stampOf(stamp[0]) : stamp;
    return size === undefined || (size === then?.[1] && modifiedMs === then[2]);
  });
}

export function noneIsNewer(now: readonly FileStamp[], thanMs: number): boolean {
  return now.every(([, , modifiedMs = -Infinity]) => modifiedMs <= thanMs);
}

function partsOf(input: unknown): readonly unknown[] {
  if (typeof input !== 'object' || input === null || ArrayBuffer.isView(input)) return [input];
  if (input instanceof Map) return [...input].flat();
  return input instanceof Set ? [...input] : Object.values(input);
}

function stampOf(path: string): FileStamp {
  // It is far quicker than statSync at saying no.
  const stats = unlessThrown(() => existsSync(path) && statSync(path));
  return stats && stats.isFile() ? [path, stats.size, stats.mtimeMs] : [path];
}
