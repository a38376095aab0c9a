// Endings that take a map's entries through a file. They are drawn rarely, since they wait for the disk.
import { join } from 'node:path';
import { forEachLine, openCheckpoint, readArray, writeArray, writeInOrder } from '@mpi-ioc/files';
import { sum } from '../support/work.js';

const KEY_TYPES = { string: String, number: Number, bigint: BigInt };

const sharedPath = (rank, name) =>
  rank.ioc.bcast(rank.ioc.rank === 0 ? join(rank.folder(), `${rank.round}-${name}`) : undefined);

/** The map is written as the call finds it, and is filled again by whichever ranks read its lines. */
const throughText = (name) => ({
  weight: 0.02,
  async pass(rank) {
    const { ioc, maps } = rank;
    const path = await sharedPath(rank, name);
    await writeInOrder(ioc, path, (write) =>
      maps.latest.local.forEach((value, key) => write(`${typeof key},${key},${value}\n`)),
    );
    await maps.latest.take();
    await forEachLine(ioc, path, (line) => {
      const [type, key, value] = line.split(',');
      maps.latest.update(KEY_TYPES[type](key), Number(value));
    });
  },
});

export const fileEndings = {
  throughText: throughText('latest.txt'),
  throughGzip: throughText('latest.txt.gz'),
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
      await save(rank.round);
      await takeAll();
      await openCheckpoint(ioc, path, maps);
    },
  },
};
