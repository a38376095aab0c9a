import { closeSync, fsync, openSync, readSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';

/** The system may write less than it was given, and says why only at the next try. */
export function writeAll(file: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length;) done += writeSync(file, bytes, done, bytes.length - done, position + done);
}

/** Gives the part of `into` that it has filled, which is less than all only at the file's end. */
export function readAll<Bytes extends Uint8Array>(file: number, into: Bytes, position: number): Bytes {
  let done = 0;
  while (done < into.length) {
    const count = readSync(file, into, done, into.length - done, position + done);
    if (count === 0) break;
    done += count;
  }
  return into.subarray(0, done) as Bytes;
}

/** `use` is called before this returns. NFS may report a failed write only at the close, so that can reject too. */
export async function withFile<T>(
  path: string,
  flags: string | number,
  use: (file: number) => T | Promise<T>,
): Promise<T> {
  const file = openSync(path, flags);
  try {
    return await use(file);
  } finally {
    closeSync(file);
  }
}

export const syncFile: (file: number) => Promise<void> = promisify(fsync);

/** So that a crash does not lose a new name. Some file systems cannot do it, and need not. */
export async function syncFolder(path: string): Promise<void> {
  try {
    await withFile(path, 'r', syncFile);
  } catch (error) {
    if (!['EINVAL', 'ENOTSUP', 'ENOSYS', 'EACCES', 'EPERM', 'EBADF'].includes(codeOf(error))) throw error;
  }
}

/**
 * Lets this host see the names that others have made in a folder, and the folder itself. NFS remembers that a name was
 * missing until it sees the folder change, and opening a folder makes it ask the server. What fails is left to the next use.
 */
export function refreshFolder(path: string): void {
  if (tryOpen(path) !== 'ENOENT' || dirname(path) === path) return;
  refreshFolder(dirname(path));
  tryOpen(path);
}

function tryOpen(path: string): string | undefined {
  try {
    closeSync(openSync(path, 'r'));
    return undefined;
  } catch (error) {
    return codeOf(error);
  }
}

export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code ?? '';
}
