// How a round ends. Every rank awaits `pass(rank)`, has its shards recorded, and does `after(rank)` without a pause.
// `expect(maps)` does the same to the oracle's maps.
const pass = ({ ioc }) => ioc.barrier();

export const endings = {
  barrier: { weight: 2, pass },
  deleteOwnKeys: {
    weight: 1,
    pass,
    after({ maps }) {
      for (const map of Object.values(maps)) for (const key of map.local.keys()) map.delete(key);
    },
    expect(maps) {
      for (const map of Object.values(maps)) map.clear();
    },
  },
};
