// How a round ends. Every rank awaits `pass(rank)`, has its shards recorded, and does `after(rank)` without a pause.
// If `pass` gives entries by the name of their map, those are recorded in place of its shard.
// `expect(maps)` does to the oracle's maps what both have done. The map that it `discards` must be found empty.
import { fileEndings } from './files.js';

const pass = ({ ioc }) => ioc.barrier();

/** The oracle's maps have these names, and merge alike. */
export function createMap({ library, ioc }, name) {
  return library.createShardedMap(ioc, name, name === 'sums' ? { merge: 'sum' } : {});
}

const clearAll = (maps) => Object.values(maps).forEach((map) => map.clear());

export const endings = {
  barrier: { weight: 2, pass },
  deleteOwnKeys: {
    weight: 1,
    pass,
    after({ maps }) {
      for (const map of Object.values(maps)) for (const key of map.local.keys()) map.delete(key);
    },
    expect: clearAll,
  },
  take: {
    weight: 1,
    pass: async ({ maps }) => ({ sums: await maps.sums.take() }),
    expect: ({ sums }) => sums.clear(),
  },
  takeBoth: {
    weight: 0.5,
    async pass({ maps }) {
      const [sums, latest] = await Promise.all([maps.sums.take(), maps.latest.take()]);
      return { sums, latest };
    },
    expect: clearAll,
  },
  // Steps find their map by its name each time, so the next round's go to the new one.
  closeAndMakeAgain: {
    weight: 1,
    async pass(rank) {
      const [sums] = await Promise.all([rank.maps.sums.take(), rank.maps.sums.close()]);
      rank.maps.sums = createMap(rank, 'sums');
      return { sums };
    },
    expect: ({ sums }) => sums.clear(),
  },
  closeUntaken: {
    weight: 0.5,
    async pass(rank) {
      await rank.maps.latest.close();
      rank.maps.latest = createMap(rank, 'latest');
    },
    discards: 'latest',
  },
  ...fileEndings,
};
