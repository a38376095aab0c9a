import { closeSync, constants, ftruncateSync, openSync, statSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Ioc } from '@mpi-ioc/ioc-core';
import { agreed } from '../support/agreed.js';
import { countBytes } from '../support/common-call.js';
import { FileError } from '../support/file-error.js';
import { BLOCK_BYTES, type Role, roleOf } from './blocks.js';
import { codeOf, refreshFolder, syncFile, syncFolder, withFile, writeAll } from '../support/disk.js';
import { scopeOf } from '../support/scope.js';
import { inheritPermissions } from './permissions.js';
import type { Target } from './target.js';

/** One rank's bytes of a file. */
export interface Part {
  readonly size: number;
  /** What it gives is good until the next call. */
  read(start: number, end: number): Uint8Array;
  /** The bytes from here on will not be read again. */
  dropFrom?(start: number): void;
}

/** Every rank calls it. Makes the target of all ranks' parts, or leaves it as it was, and ends with a barrier. */
export async function assemble(ioc: Ioc, target: Target, part: Part): Promise<void> {
  const { path, temporary } = target;
  const role = roleOf(ioc.rank, await scopeOf(ioc).allgather(part.size), BLOCK_BYTES);
  try {
    await agreed(ioc, () => (ioc.rank === 0 ? create(target, role.fileSize) : undefined), path);
    const heads = await exchangeHeads(ioc, role, await agreed(ioc, () => part.read(0, role.headSize), path));
    await agreed(ioc, () => writeBlocks(target, role, part, heads), path);
    await agreed(ioc, () => (ioc.rank === 0 ? publish(target) : undefined), path);
  } catch (error) {
    if (ioc.rank === 0) await rm(temporary, { force: true }).catch(() => undefined);
    // The first rank to throw may end the job.
    if (error instanceof FileError) await scopeOf(ioc).barrier();
    throw error;
  }
  // The program may have looked for the file before, and may open it next.
  refreshFolder(dirname(target.realPath));
  countBytes(ioc, part.size);
  await scopeOf(ioc).barrier();
}

/** At its full size, so that no host takes the end of its own blocks for the end of the file. */
function create({ realPath, temporary }: Target, size: number): void {
  // The old file may be private.
  const file = openSync(temporary, 'wx', statSync(realPath, { throwIfNoEntry: false }) ? 0o600 : 0o666);
  try {
    ftruncateSync(file, size);
  } finally {
    closeSync(file);
  }
}

/** Gives what follows this rank's part in its last block. */
async function exchangeHeads(ioc: Ioc, { headTo, headsFrom }: Role, head: Uint8Array): Promise<Uint8Array> {
  const outgoing = new Map<number, Uint8Array>(headsFrom.map((rank) => [rank, new Uint8Array()]));
  if (headTo !== undefined) outgoing.set(headTo, head);
  const incoming = await scopeOf(ioc).exchange(outgoing);
  return Buffer.concat(headsFrom.map((rank) => incoming.get(rank) as Uint8Array));
}

async function writeBlocks({ path, temporary }: Target, role: Role, part: Part, heads: Uint8Array): Promise<void> {
  const { start, end, headSize } = role;
  if (part.size === headSize) return;
  refreshFolder(dirname(temporary));
  try {
    await withFile(temporary, constants.O_WRONLY, async (file) => {
      writeAll(file, heads, end);
      // Backwards, so that a part on disk shrinks as the file fills.
      for (let to = end; to > start + headSize;) {
        const from = Math.floor((to - 1) / BLOCK_BYTES) * BLOCK_BYTES;
        writeAll(file, part.read(from - start, to - start), from);
        part.dropFrom?.(from - start);
        to = from;
        await nextTurn();
      }
      await syncFile(file);
    });
  } catch (cause) {
    if (codeOf(cause) !== 'ENOENT') throw cause;
    const message = `${path}: A rank does not find ${temporary}, which rank 0 has made. All ranks must share that folder.`;
    throw new FileError('ERR_FILE_NOT_FOUND', message, { path, cause });
  }
}

async function publish({ realPath, temporary }: Target): Promise<void> {
  await withFile(temporary, constants.O_WRONLY, async (file) => {
    await inheritPermissions(file, realPath);
    await syncFile(file);
  });
  await rename(temporary, realPath);
  await syncFolder(dirname(realPath));
}
