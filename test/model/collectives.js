// Calls that every rank makes after a round's steps. `call(rank)` gives a result, and `accepts` judges all, by rank.
import { isDeepStrictEqual } from 'node:util';
import { range, sum } from '../support/work.js';
import { failingSearch, sharedWork } from './shared-work.js';

/** An array of this length is reduced in parts. */
const LARGE_SHARE = 2 ** 14 + 1;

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

/** `call(team, root)` on the job, or on the group of a rank's parity, in falling order. `expected` is for one member. */
function ofTeams(name, call, expected) {
  const entry = (inGroups) => {
    const membersOf = (rank, size) =>
      inGroups
        ? range(size)
            .filter((other) => other % 2 === rank % 2)
            .reverse()
        : range(size);
    return {
      weight: 3,
      async call({ ioc, round }) {
        const team = inGroups ? ioc.group(membersOf(ioc.rank, ioc.size)) : ioc;
        return [round, await call(team, round % team.size, `${ioc.rank}`)];
      },
      accepts: (results) =>
        results.every(([round, result], rank) => {
          const names = membersOf(rank, results.length).map(String);
          return isDeepStrictEqual(result, expected(names, names.indexOf(`${rank}`), round % names.length));
        }),
    };
  };
  return { [name]: entry(false), [`${name}InGroups`]: entry(true) };
}

const neighboursOf = (rank, size) => [...new Set([(rank + 1) % size, (rank + size - 1) % size])];

const itemsOf = (round, rank) =>
  range(((round + 3 * rank) % 5) ** 3).map((index) => ({ key: (index * index + rank) % (round + 2), rank, index }));
const byKey = (a, b) => a.key - b.key;

const addLater = async (a, b) => a + b;

export const collectives = {
  none: { weight: 20, call: () => null },
  sum: { weight: 20, call: ({ ioc }) => ioc.allreduce(termOf(ioc.rank), 'sum'), accepts: isSum },
  // Each rank finds the keys that all have set before the call.
  readAfterAllreduce: {
    weight: 8,
    async call({ ioc, round, scratch }) {
      scratch.update(`${round} ${ioc.rank}`, round);
      await ioc.allreduce(1, 'sum');
      const keys = range(ioc.size).map((rank) => `${round} ${rank}`);
      const isOwned = (key) => scratch.ownerOf(key) === ioc.rank;
      const owned = keys.filter(isOwned).map((key) => scratch.local.get(key));
      return [...owned, ...(await Promise.all(keys.map((key) => scratch.get(key))))].every((value) => value === round);
    },
    accepts: everywhere((result) => result === true),
  },
  min: {
    weight: 5,
    call: ({ ioc }) => ioc.allreduce(BigInt(-ioc.rank), 'min'),
    accepts: everywhere((result, size) => result === BigInt(1 - size)),
  },
  array: arraySum(10, 3),
  large: arraySum(2, LARGE_SHARE),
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
  ...ofTeams(
    'bcast',
    (team, root, name) => team.bcast(name, { root }),
    (names, _, root) => names[root],
  ),
  ...ofTeams(
    'gather',
    async (team, root, name) => (await team.gather(name, { root })) ?? 'nothing',
    (names, member, root) => (member === root ? names : 'nothing'),
  ),
  ...ofTeams(
    'scatter',
    (team, root, name) =>
      team.scatter(
        range(team.size).map((to) => `${name}>${to}`),
        { root },
      ),
    (names, member, root) => `${names[root]}>${member}`,
  ),
  ...ofTeams(
    'alltoall',
    (team, _, name) => team.alltoall(range(team.size).map((to) => `${name}>${to}`)),
    (names, member) => names.map((name) => `${name}>${member}`),
  ),
  ...ofTeams(
    'into',
    async (team, _, name) => {
      const into = new Int32Array(2 * LARGE_SHARE).fill(Number(name));
      await team.allreduce(into, 'sum', { into });
      return [...new Set(into)];
    },
    (names) => [sum(names.map(Number))],
  ),
  ...ofTeams(
    'bcastInto',
    async (team, root, name) => {
      const into = new Float32Array(300);
      await team.bcast(new Float32Array(300).fill(Number(name)), { root, into });
      return [...new Set(into)];
    },
    (names, _, root) => [Number(names[root])],
  ),
  // Long enough to cross a host's ring in pieces.
  ...ofTeams(
    'alltoallOfArrays',
    async (team, root, name) => {
      const given = range(team.size).map((to) => new Int32Array(to === root ? 2 ** 16 + 1 : 200).fill(Number(name)));
      const called = team.alltoall(given);
      for (const array of given) array.fill(-1);
      return (await called).map((array) => `${array[0]} ${array.at(-1)}`);
    },
    (names) => names.map((name) => `${name} ${name}`),
  ),
  exchangeInto: {
    weight: 6,
    async call({ ioc, round }) {
      const partners = neighboursOf(ioc.rank, ioc.size);
      const own = new Int32Array(200).fill(100 * round + ioc.rank);
      const into = new Map(partners.map((from) => [from, new Int32Array(200)]));
      const exchanged = ioc.exchange(new Map(partners.map((to) => [to, own])), { into });
      own.fill(-1);
      await exchanged;
      return partners.every((from) => into.get(from).every((item) => item === 100 * round + from));
    },
    accepts: everywhere((result) => result === true),
  },
  exchange: {
    weight: 10,
    async call({ ioc, round }) {
      const halos = new Map(neighboursOf(ioc.rank, ioc.size).map((to) => [to, [round, ioc.rank, to]]));
      return [round, [...(await ioc.exchange(halos))]];
    },
    accepts: (results) =>
      results.every(([round, halos], rank) =>
        isDeepStrictEqual(
          halos,
          neighboursOf(rank, results.length).map((from) => [from, [round, from, rank]]),
        ),
      ),
  },
  // Each rank begins at another scope.
  inScopes: {
    weight: 6,
    async call({ ioc }) {
      const calls = async (n) => {
        const scope = ioc.scope(`scope ${n}`);
        const halos = new Map(neighboursOf(ioc.rank, ioc.size).map((to) => [to, n]));
        const [got, , total] = await Promise.all([scope.exchange(halos), scope.barrier(), scope.allreduce(n, 'sum')]);
        return total === n * ioc.size && [...got.values()].every((value) => value === n);
      };
      return Promise.all(range(3).map((n) => calls((n + ioc.rank) % 3)));
    },
    accepts: everywhere((result) => result.every((right) => right === true)),
  },
  mergeByField: {
    weight: 4,
    async call({ ioc, fields, round }) {
      const [a, b] = [`a ${round}`, `b ${round}`];
      const value = { low: ioc.rank, high: ioc.rank, n: 1 };
      for (const key of [a, b, a]) fields.update(key, value);
      value.n = 100;
      await ioc.allreduce(0, 'sum');
      return Promise.all([a, b].map((key) => fields.get(key)));
    },
    accepts: everywhere((result, size) =>
      isDeepStrictEqual(
        result,
        [2, 1].map((times) => ({ low: 0, high: size - 1, n: times * size })),
      ),
    ),
  },
  // Uneven lengths and few keys, beside a call of the program's own.
  sortAcross: {
    weight: 6,
    async call({ ioc, library, round }) {
      const sorting = library.sortAcross(ioc, itemsOf(round, ioc.rank), byKey);
      await ioc.allreduce(1, 'sum');
      return [round, await sorting];
    },
    accepts(results) {
      const shares = results.map(([, share]) => share);
      const lengths = shares.map(({ length }) => length);
      const all = results.flatMap(([round], rank) => itemsOf(round, rank));
      return isDeepStrictEqual(shares.flat(), all.sort(byKey)) && Math.max(...lengths) - Math.min(...lengths) <= 1;
    },
  },
  sharedWork,
  failingSearch: refusal(1, failingSearch),
  unsortable: refusal(0.5, ({ ioc, library, round }) =>
    library.sortAcross(ioc, [{ key: 0 }, { key: ioc.rank === round % ioc.size ? Symbol() : 1 }], byKey),
  ),
  asyncCombine: refusal(0.5, ({ ioc }) => ioc.allreduce(1, addLater)),
  asyncMerge: refusal(0.5, ({ ioc, library, round }) => {
    const map = library.createShardedMap(ioc, `async ${round}`, { merge: addLater });
    map.update(ioc.rank, 1);
    map.update(ioc.rank, 1);
  }),
};
