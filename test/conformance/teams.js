import assert from 'node:assert/strict';
import { range, sleep } from '../support/work.js';

const filled = (length, value) => new Float64Array(length).fill(value);

async function checkCalls(team, length) {
  const { rank, size } = team;
  const all = range(size);
  for (const root of all) {
    for (const shared of [false, true]) {
      const { data } = await team.bcast(rank === root ? { data: filled(length, root) } : undefined, { root, shared });
      assert.deepEqual(data, filled(length, root));
      data.fill(-1);
    }
    const gathered = await team.gather(filled(length, rank), { root });
    assert.deepEqual(gathered, rank === root ? all.map((from) => filled(length, from)) : undefined);
    assert.deepEqual(await team.scatter(gathered, { root }), filled(length, rank));
  }
  const received = await team.alltoall(all.map((to) => filled(length, 10 * rank + to)));
  assert.deepEqual(
    received,
    all.map((from) => filled(length, 10 * from + rank)),
  );
  const into = filled(length, rank + 1);
  assert.equal(await team.allreduce(into, 'sum', { into }), into);
  assert.deepEqual(into, filled(length, (size * (size + 1)) / 2));
}

export default {
  'bcast, gather, scatter, alltoall and into work from every root, in the job and in groups': (ioc) =>
    ioc.run(async () => {
      const group = ioc.group(ioc.rank === 1 ? [1] : [2, 0]);
      for (const length of [3, 30_001]) await Promise.all([checkCalls(ioc, length), checkCalls(group, length)]);
    }),

  'halos of any size never mix, whatever a rank awaits between them': (ioc) =>
    ioc.run(async () => {
      const neighbours = [ioc.rank - 1, ioc.rank + 1].filter((rank) => rank >= 0 && rank < ioc.size);
      const check = async (round) => {
        const halo = filled([1, 1024, 30_000][round % 3], round + ioc.rank);
        const halos = await ioc.exchange(new Map(neighbours.map((rank) => [rank, halo])));
        if (round % 10 === ioc.rank) await sleep(1);
        assert.deepEqual(halos, new Map(neighbours.map((rank) => [rank, filled(halo.length, round + rank)])));
      };
      for (let round = 0; round < 60; round += 2) await Promise.all([check(round), check(round + 1)]);
    }),
};
