import { accessSync, constants, lstatSync, readlinkSync, realpathSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import type { Ioc } from '@mpi-ioc/ioc-core';
import { agreed } from '../support/agreed.js';
import { FileError } from '../support/file-error.js';
import { ownFilesOf } from '../support/own-files.js';
import { scopeOf } from '../support/scope.js';
import { removeAbandoned, temporaryPath, timeIn } from './temporary.js';

/** A file that is about to be written. */
export interface Target {
  /** As the program gave it. */
  readonly path: string;
  /** With all links followed. */
  readonly realPath: string;
  /** Where it grows until it is whole. */
  readonly temporary: string;
}

/** A job that writes many files to a folder lists it once. */
const tidied = new WeakMap<Ioc, Set<string>>();

/** Every rank calls it. Rank 0 finds out whether the file can be written, before any work goes into it. */
export async function findTarget(ioc: Ioc, path: string): Promise<Target> {
  return scopeOf(ioc).bcast(await agreed(ioc, () => (ioc.rank === 0 ? prepare(ioc, path) : undefined), path));
}

async function prepare(ioc: Ioc, path: string): Promise<Target> {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats && !stats.isFile()) throw notAFile(path, kindOf(stats));
  const realPath = followLinks(path, path);
  ownFilesOf(ioc).willWrite(realPath);
  // A rename would replace a read-only file.
  if (stats) accessSync(realPath, constants.W_OK);
  const folder = dirname(realPath);
  const now = timeIn(folder);
  const folders = tidied.get(ioc) ?? new Set();
  if (!folders.has(folder)) await removeAbandoned(folder, now);
  tidied.set(ioc, folders.add(folder));
  return { path, realPath, temporary: temporaryPath(folder) };
}

/** Unlike `realpath`, it also follows a link to a file that does not exist yet. */
function followLinks(path: string, given: string): string {
  if (path.endsWith('/')) throw notAFile(given, 'a folder');
  const folder = realFolderOf(path, given);
  // That is where /dev/stdout leads, and from there to a plain file if the output is redirected.
  if (/^\/proc\/.*\/fd$/.test(folder)) throw notAFile(given, 'an open stream');
  const here = join(folder, basename(path));
  if (!lstatSync(here, { throwIfNoEntry: false })?.isSymbolicLink()) return here;
  const next = readlinkSync(here);
  return followLinks(isAbsolute(next) ? next : `${folder}/${next}`, given);
}

/** Folders are not made, since a missing one is as likely a typing error or a file system that is not mounted. */
export function realFolderOf(path: string, given: string): string {
  const folder = dirname(path);
  if (statSync(folder, { throwIfNoEntry: false })) return realpathSync.native(folder);
  throw new FileError('ERR_FILE_NOT_FOUND', `${given}: The folder ${folder} does not exist. Make it first.`, {
    path: given,
  });
}

function kindOf(stats: Stats): string {
  if (stats.isDirectory()) return 'a folder';
  if (stats.isFIFO()) return 'a pipe';
  return stats.isSocket() ? 'a socket' : 'a device';
}

function notAFile(path: string, kind: string): FileError {
  const message = `${path} is ${kind}, which cannot be replaced by a finished file. Give the path of a plain file.`;
  return new FileError('ERR_FILE_ARGUMENT', message, { path });
}
