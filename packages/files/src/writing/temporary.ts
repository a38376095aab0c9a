// Temporary files lie beside their target, since a rename cannot leave its file system. A name says whose the file is.
import { hash, randomBytes } from 'node:crypto';
import { closeSync, fstatSync, openSync, readFileSync, readlinkSync, unlinkSync } from 'node:fs';
import { lstat, readdir, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf } from '../support/disk.js';

const NAME = /^\.mpi-ioc-([0-9a-f]{16})-(\d+)-[0-9a-f]{12}\.tmp$/;
/** A file has a name only while ranks are copying to it, so one that has not changed for so long has lost them. */
const ABANDONED_MS = 3_600_000;

let system: string | undefined;

/** Equal for processes that share their process ids. */
function ownSystem(): string {
  try {
    const identity = readFileSync('/proc/sys/kernel/random/boot_id', 'latin1') + readlinkSync('/proc/self/ns/pid');
    return hash('sha256', identity).slice(0, 16);
  } catch {
    return randomBytes(8).toString('hex');
  }
}

export function temporaryPath(folder: string): string {
  return join(folder, `.mpi-ioc-${(system ??= ownSystem())}-${process.pid}-${randomBytes(6).toString('hex')}.tmp`);
}

/** Opens a file without a name, whose space is free again however the process ends. */
export function openNameless(folder: string): number {
  const path = temporaryPath(folder);
  const file = openSync(path, 'wx+', 0o600);
  try {
    unlinkSync(path);
  } catch (error) {
    closeSync(file);
    throw error;
  }
  return file;
}

/** The time by the folder's own clock, which need not be this host's. Throws unless files can be made there. */
export function timeIn(folder: string): number {
  const file = openNameless(folder);
  try {
    return fstatSync(file).mtimeMs;
  } finally {
    closeSync(file);
  }
}

/** Removes what killed jobs have left, as far as it may. */
export async function removeAbandoned(folder: string, now: number): Promise<void> {
  for (const name of await readdir(folder).catch(() => [])) {
    const [, owner, pid] = NAME.exec(name) ?? [];
    if (owner === undefined) continue;
    const path = join(folder, name);
    try {
      const dead = owner === system && !exists(Number(pid));
      if (dead || now - (await lstat(path)).mtimeMs > ABANDONED_MS) await unlink(path);
    } catch {
      // It is another user's, or has gone meanwhile.
    }
  }
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== 'ESRCH';
  }
}
