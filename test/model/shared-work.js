// A call of `shareWork` in a round. Items are the numbers of a tree, in which n has the children 3n + 1 to 3n + 3.
import { isDeepStrictEqual } from 'node:util';
import { range } from '../support/work.js';

const sizeIn = (round) => [0, 1, 40, 300][round % 4];

/** `onVisit` may throw. Rounds differ in where the work begins, and in whether visits are async. */
function search({ ioc, library, round }, size, onVisit) {
  const visit = (n, push) => {
    onVisit(n);
    for (const child of [1, 2, 3]) if (3 * n + child < size) push(3 * n + child);
  };
  const visitLater = async (n, push) => visit(n, await push);
  const roots = size > 0 && ioc.rank === round % ioc.size ? [0] : [];
  return library.shareWork(ioc, roots, round % 3 === 0 ? visitLater : visit);
}

export const sharedWork = {
  weight: 6,
  async call(rank) {
    const { round } = rank;
    const [size, seen] = [sizeIn(round + rank.ioc.size), []];
    const searching = search(rank, size, (n) => seen.push(n));
    await rank.ioc.allreduce(1, 'sum');
    const total = await searching;
    // Which rank visits an item depends on timing.
    return { size, total, seen: (await rank.ioc.scope(`seen ${round}`).allgather(seen)).flat().sort((a, b) => a - b) };
  },
  accepts: (results) =>
    results.every(({ size, total, seen }) => total === size && isDeepStrictEqual(seen, range(size))),
};

export const failingSearch = (rank) =>
  search(rank, 100, (n) => {
    if (n === 50) throw new Error('a bad item');
  });
