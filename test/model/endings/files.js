// Endings that take a map's entries through a file. They are drawn rarely, since they wait for the disk.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import {
  forEachJson,
  forEachLine,
  forEachRow,
  openCheckpoint,
  readArray,
  writeArray,
  writeInOrder,
} from '@mpi-ioc/files';
import { sum } from '../../support/work.js';

const KEY_TYPES = { string: String, number: Number, bigint: BigInt };

const sharedPath = (rank, name) =>
  rank.ioc.bcast(rank.ioc.rank === 0 ? join(rank.folder(), `${rank.round}-${name}`) : undefined);

/** How an entry's type of key, key and value are written, and read back as an array. */
const FORMATS = {
  lines: {
    text: (entry) => entry.join(','),
    read: (ioc, path, visit) => forEachLine(ioc, path, (line) => visit(line.split(','))),
  },
  json: { text: (entry) => JSON.stringify(entry), read: forEachJson },
  rows: {
    text: (entry) => `${entry.join(',')},"a remark\nthat,looks,like,a row"`,
    read: (ioc, path, visit) =>
      forEachRow(ioc, path, { type: 'string', key: String, value: 'number' }, (row) => visit(Object.values(row)), {
        header: false,
        onProgress: () => {},
      }),
  },
};

/** The map is written as the call finds it, and is filled again by whichever ranks read its records. */
const throughText = (name, { text, read }) => ({
  weight: 0.015,
  async pass(rank) {
    const { ioc, maps } = rank;
    const path = await sharedPath(rank, name);
    const written = writeInOrder(ioc, path, (write) =>
      maps.latest.local.forEach((value, key) => write(`${text([typeof key, String(key), value])}\n`)),
    );
    // The program's own calls go on meanwhile.
    for (let n = 0; n < 8; n++) assert.equal(await ioc.allreduce(n, 'sum'), n * ioc.size);
    await written;
    await maps.latest.take();
    await read(ioc, path, ([type, key, value]) => maps.latest.update(KEY_TYPES[type](key), Number(value)));
  },
});

export const fileEndings = {
  throughText: throughText('latest.txt', FORMATS.lines),
  throughGzip: throughText('latest.jsonl.gz', FORMATS.json),
  throughRows: throughText('latest.csv', FORMATS.rows),
  throughArray: {
    weight: 0.03,
    async pass(rank) {
      const { ioc, maps } = rank;
      const path = await sharedPath(rank, 'sums.npy');
      const taken = await maps.sums.take();
      await writeArray(ioc, path, Float64Array.from(taken.values()));
      const values = (await ioc.allgather((await readArray(ioc, path)).data)).flatMap((block) => [...block]);
      const first = sum((await ioc.allgather(taken.size)).slice(0, ioc.rank));
      await ioc.barrier();
      return { sums: [...taken.keys()].map((key, index) => [key, values[first + index]]) };
    },
    expect: ({ sums }) => sums.clear(),
  },
  throughCheckpoint: {
    weight: 0.05,
    async pass(rank) {
      const { ioc, maps } = rank;
      const path = await sharedPath(rank, 'checkpoint');
      const takeAll = () => Promise.all(Object.values(maps).map((map) => map.take()));
      const taken = await takeAll();
      const { save } = await openCheckpoint(ioc, path, maps);
      Object.values(maps).forEach((map, index) => taken[index].forEach((value, key) => map.update(key, value)));
      await save(ioc.rank % 2 === 0 ? rank.round : undefined);
      await takeAll();
      // Had one of these been stored, the maps would come back empty.
      await assert.rejects(save(undefined), { code: 'ERR_FILE_ARGUMENT' });
      if (ioc.size > 1) await assert.rejects(save(ioc.rank), { code: 'ERR_FILE_ARGUMENT' });
      assert.equal((await openCheckpoint(ioc, path, maps)).state, rank.round);
    },
  },
};
