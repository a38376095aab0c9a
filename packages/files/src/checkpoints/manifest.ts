// The file that says what a save holds: a line with the version and a checksum, and then JSON.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { FileError } from '../support/file-error.js';
import { codeOf, syncFile, withFile, writeAll } from '../support/disk.js';
import type { Seal } from './file-writer.js';

const NAME = 'manifest';
const VERSION = 1;

/** One file of values, in sections. */
export interface Piece extends Seal {
  readonly name: string;
  /** Where each section ends, and the next begins. */
  readonly ends: readonly number[];
}

export interface Manifest {
  /** Their order is that of the sections in each of `pieces`. */
  readonly maps: readonly string[];
  readonly state: Piece;
  readonly pieces: readonly Piece[];
}

/** Where a save is. */
export interface Place {
  /** That of the checkpoint, as the program gave it. */
  readonly path: string;
  readonly folder: string;
}

const checksumOf = (text: string): string => crc32(text).toString(16).padStart(8, '0');

export function writeManifest({ folder }: Place, manifest: Manifest): Promise<void> {
  const json = `${JSON.stringify(manifest)}\n`;
  return withFile(join(folder, NAME), 'wx', (file) => {
    writeAll(file, Buffer.from(`mpi-ioc checkpoint ${VERSION} ${checksumOf(json)}\n${json}`), 0);
    return syncFile(file);
  });
}

export function readManifest(place: Place): Manifest {
  let text: string;
  try {
    text = readFileSync(join(place.folder, NAME), 'utf8');
  } catch (error) {
    throw codeOf(error) === 'ENOENT' ? damaged(place, NAME, 'is missing') : error;
  }
  const [, version, checksum, json] = /^mpi-ioc checkpoint (\d+) (.*)\n([^]*)$/.exec(text) ?? [];
  if (Number(version) > VERSION) {
    const message = `${place.path} is a checkpoint of version ${version}, and this release reads version ${VERSION}. Use a later release.`;
    throw new FileError('ERR_FILE_UNSUPPORTED', message, { path: place.path });
  }
  if (version !== `${VERSION}` || checksum !== checksumOf(json)) throw damaged(place, NAME, 'fails its checksum');
  return JSON.parse(json) as Manifest;
}

export function damaged({ path, folder }: Place, name: string, problem: string): FileError {
  const message = `The checkpoint ${path} is damaged: ${join(folder, name)} ${problem}. Restore it, or remove the checkpoint to start afresh.`;
  return new FileError('ERR_FILE_CONTENT', message, { path });
}
