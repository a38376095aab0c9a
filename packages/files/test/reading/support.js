import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { folderFor, onRanks } from '../support.js';

/** Writes files by their names into a new folder, and gives that. */
export function folderOf(t, files) {
  const folder = folderFor(t);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export const fileOf = (t, content) => join(folderOf(t, { data: content }), 'data');

/** What `read(ioc, visit)` visits on all ranks, in rank order. Throws if a rank is given another count. */
export async function visited(size, read, seed) {
  const results = await onRanks(
    size,
    async (ioc) => {
      const records = [];
      return { records, count: await read(ioc, (record) => records.push(record)).catch((error) => error) };
    },
    seed,
  );
  const all = results.flatMap(({ records }) => records);
  for (const { count } of results)
    if (count !== all.length) throw count instanceof Error ? count : new Error(`${count} of ${all.length} counted`);
  return all;
}

export const ENCODINGS = {
  utf8: (text) => Buffer.from(text),
  'utf8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
  utf16le: (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  utf16be: (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
};

/** A zstd frame of one block that is stored as it is. */
export function zstdFrame(bytes) {
  const head = Buffer.from('28b52ffda000000000000000', 'hex');
  head.writeUInt32LE(bytes.length, 5);
  head.writeUIntLE(bytes.length * 8 + 1, 9, 3);
  return Buffer.concat([head, bytes]);
}
