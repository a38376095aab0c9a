// Calls that every rank makes after a round's steps. `call(rank)` gives a result, and `accepts` judges all, by rank.
import { isDeepStrictEqual } from 'node:util';
import { range, sum } from '../support/work.js';

/** Past this, a share is offered before it is sent. */
const LARGE_SHARE = 2 ** 20 / 8;

/** Every rank has the same bits, and those pass the test. */
const everywhere = (test) => (results) =>
  results.every((result) => isDeepStrictEqual(result, results[0])) && test(results[0], results.length);

/** Their sum depends on the order of the additions. */
const termOf = (rank) => (rank % 2 ? -1 : 1) * 10 ** ((rank * 5) % 7) + 1 / (rank + 3);
const isSum = everywhere((result, size) => Math.abs(result - sum(range(size).map(termOf))) < 1e-6);

const arraySum = (weight, length) => ({
  weight,
  call: async ({ ioc }) => (await ioc.allreduce(new Float64Array(length).fill(termOf(ioc.rank)), 'sum')).at(-1),
  accepts: isSum,
});

const refusal = (weight, attempt) => ({
  weight,
  async call(rank) {
    try {
      await attempt(rank);
      return 'accepted';
    } catch (error) {
      return error instanceof rank.library.IocError ? 'refused' : `${error}`;
    }
  },
  accepts: everywhere((result) => result === 'refused'),
});

const addLater = async (a, b) => a + b;

export const collectives = {
  none: { weight: 20, call: () => null },
  sum: { weight: 20, call: ({ ioc }) => ioc.allreduce(termOf(ioc.rank), 'sum'), accepts: isSum },
  min: {
    weight: 5,
    call: ({ ioc }) => ioc.allreduce(BigInt(-ioc.rank), 'min'),
    accepts: everywhere((result, size) => result === BigInt(1 - size)),
  },
  array: arraySum(10, 3),
  large: arraySum(0.5, LARGE_SHARE),
  inRankOrder: {
    weight: 10,
    call: ({ ioc }) => ioc.allreduce(`${ioc.rank}`, (a, b) => `${a},${b}`),
    accepts: everywhere((result, size) => result === `${range(size)}`),
  },
  allgather: {
    weight: 10,
    call: ({ ioc }) => ioc.allgather(ioc.rank),
    accepts: everywhere((result, size) => isDeepStrictEqual(result, range(size))),
  },
  asyncCombine: refusal(0.5, ({ ioc }) => ioc.allreduce(1, addLater)),
  asyncMerge: refusal(0.5, ({ ioc, library, round }) => {
    const map = library.createShardedMap(ioc, `async ${round}`, { merge: addLater });
    map.update(ioc.rank, 1);
    map.update(ioc.rank, 1);
  }),
};
