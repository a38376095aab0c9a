// A save's files of values: one for the state, and one for each rank's entries.
import { fstatSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { inspect } from 'node:util';
import { crc32 } from 'node:zlib';
import type { Ioc, ShardedMap } from '@mpi-ioc/ioc-core';
import { FileError, messageOf } from '../support/file-error.js';
import { codeOf, readAll, refreshFolder, syncFile, withFile, writeAll } from '../support/disk.js';
import { FileReader } from './file-reader.js';
import { FileWriter } from './file-writer.js';
import { damaged, type Piece, type Place } from './manifest.js';
import { CHUNK_BYTES } from './value-format.js';
import { ValueReader } from './value-reader.js';
import { blame, ValueWriter } from './value-writer.js';

type Key = string | number | bigint;
export type AnyMap = ShardedMap<Key, unknown>;
type Section = (out: FileWriter) => void;

/** Has read all values before it returns. */
function writePiece({ folder }: Place, name: string, sections: Section[]): Promise<Piece> {
  refreshFolder(folder);
  return withFile(join(folder, name), 'wx', async (file) => {
    const out = new FileWriter((bytes, position) => writeAll(file, bytes, position));
    const ends = sections.map((section) => {
      section(out);
      return out.position;
    });
    const seal = out.end();
    await syncFile(file);
    return { name, ...seal, ends };
  });
}

export function writeState(place: Place, chunks: readonly Buffer[]): Promise<Piece> {
  return writePiece(place, 'state', [(out) => chunks.forEach((chunk) => out.raw(chunk))]);
}

/** No handler runs until it has read all entries, so they are those of one moment, and need no copy. */
export function writeEntries(place: Place, rank: number, maps: ReadonlyMap<string, AnyMap>): Promise<Piece> {
  const sections = [...maps].map(([name, map]): Section => (out) => {
    const values = new ValueWriter(out);
    entriesOf(place.path, name, map).forEach((value, key) => {
      try {
        values.write(key);
        values.write(value);
      } catch (error) {
        throw blame(place.path, `The value of ${inspect(key)} in the map '${name}'`, error);
      }
    });
  });
  return writePiece(place, `rank-${rank}`, sections);
}

export function entriesOf(path: string, name: string, map: AnyMap): AnyMap['local'] {
  try {
    return map.local;
  } catch (cause) {
    const message = `${path}: The map '${name}' is closed. Close a checkpoint's maps only after its last save.`;
    throw new FileError('ERR_FILE_ARGUMENT', message, { path, cause });
  }
}

export async function verify(place: Place, piece: Piece): Promise<void> {
  refreshFolder(place.folder);
  try {
    await withFile(join(place.folder, piece.name), 'r', async (file) => {
      const { size } = fstatSync(file);
      if (size !== piece.bytes) throw damaged(place, piece.name, `has ${size} bytes in place of ${piece.bytes}`);
      const chunk = Buffer.allocUnsafe(Math.min(size, CHUNK_BYTES));
      let checksum = 0;
      for (let done = 0; done < size; done += CHUNK_BYTES) {
        checksum = crc32(readAll(file, chunk, done), checksum);
        await nextTurn();
      }
      if (checksum !== piece.crc32) throw damaged(place, piece.name, 'fails its checksum');
    });
  } catch (error) {
    throw codeOf(error) === 'ENOENT' ? damaged(place, piece.name, 'is missing') : error;
  }
}

export function readState({ folder }: Place, { name }: Piece): Promise<unknown> {
  return withFile(join(folder, name), 'r', (file) => new ValueReader(new FileReader(file, 0)).read());
}

/** `maps` has one for each section, with its name, or nothing for a section to pass over. */
export function readEntries(
  ioc: Ioc,
  { path, folder }: Place,
  piece: Piece,
  maps: readonly [string, AnyMap | undefined][],
): Promise<void> {
  return withFile(join(folder, piece.name), 'r', async (file) => {
    const input = new FileReader(file, 0);
    const values = new ValueReader(input);
    let nextPause = CHUNK_BYTES;
    for (const [section, [name, map]] of maps.entries()) {
      const end = piece.ends[section];
      while (map && input.position < end) {
        let room: boolean;
        const [key, value] = [values.read() as Key, values.read()];
        try {
          // The map is empty and each key comes once, so its merge is never called.
          room = map.update(key, value);
        } catch (cause) {
          const message = `${path}: The map '${name}' does not take the saved value of ${inspect(key)}: ${messageOf(cause)}`;
          throw new FileError('ERR_FILE_CONTENT', message, { path, cause });
        }
        if (room && input.position < nextPause) continue;
        nextPause = input.position + CHUNK_BYTES;
        await Promise.all([ioc.drain(), nextTurn()]);
      }
      input.position = end;
    }
  });
}
