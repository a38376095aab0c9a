import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { forEachLine, writeInOrder } from '@mpi-ioc/files';
import { createShardedMap, defineMessage, defineRequest } from '@mpi-ioc/ioc-core';
import { gate, range, sleep } from '../../support/work.js';

const Note = defineMessage('note');
const Ask = defineRequest('ask');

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

const toAll = (ioc, value) => new Map(range(ioc.size).map((rank) => [rank, value]));

export default {
  "a scope's calls have an order of their own": (ioc) =>
    ioc.run(async () => {
      assert.equal(ioc.scope('a'), ioc.scope('a'));
      assert.throws(() => ioc.scope(''), { code: 'ERR_IOC_ARGUMENT' });
      const teams = [ioc, ioc.scope('a'), ioc.scope('b')];
      const calls = (team, n) => Promise.all([team.exchange(toAll(ioc, n)), team.barrier(), team.allreduce(n, 'sum')]);
      const order = range(3).map((index) => (index + ioc.rank) % 3);
      assert.deepEqual(
        await Promise.all(order.map((n) => calls(teams[n], n))),
        order.map((n) => [toAll(ioc, n), undefined, 3 * n]),
      );
    }),

  async "the rounds between a scope's barriers never mix, nor do the program's beside them"(ioc) {
    const series = [ioc, ioc.scope('rounds')].map((team) => ({ team, round: -1, handled: 0 }));
    ioc.on(Note, ([index, sentIn]) => {
      assert.equal(sentIn, series[index].round);
      series[index].handled++;
    });
    const loop = async (own, index) => {
      await own.team.barrier();
      for (own.round = 0; own.round < 100; own.round++) {
        ioc.broadcast(Note, [index, own.round]);
        await own.team.barrier();
        assert.equal(own.handled, ioc.size * (own.round + 1));
      }
    };
    await ioc.run(() => Promise.all(series.map(loop)));
  },

  "calls on files that are not yet awaited never meet the program's calls": (ioc) =>
    ioc.run(async () => {
      const folder = await ioc.bcast(ioc.rank === 0 && mkdtempSync(join(tmpdir(), 'mpi-ioc-beside-')));
      const path = join(folder, 'ranks.txt');
      const [counts, group] = [createShardedMap(ioc, 'counts', { merge: 'sum' }), ioc.group([2, 1, 0])];
      let lines;
      const filed = sleep(3 * ioc.rank)
        .then(() => writeInOrder(ioc, path, (write) => write(`line ${ioc.rank}\n`)))
        .then(async () => (lines = await forEachLine(ioc, path, () => {})));
      while (await ioc.allreduce(Number(lines === undefined), 'max')) {
        assert.deepEqual(await ioc.exchange(toAll(ioc, 'halo')), toAll(ioc, 'halo'));
        counts.update('key', 1);
        assert.equal(await group.allreduce((await counts.take()).get('key') ?? 0, 'sum'), 3);
        await ioc.barrier();
      }
      await filed;
      assert.deepEqual([lines, readFileSync(path, 'utf8')], [3, 'line 0\nline 1\nline 2\n']);
      await ioc.barrier();
      if (ioc.rank === 0) rmSync(folder, { recursive: true });
    }),

  async 'main and handlers may meet in a call, while other handlers are pending'(ioc) {
    const { open, opened } = gate();
    const add = async (value) => {
      const into = filled(300_000, value);
      assert.deepEqual(await ioc.allreduce(into, 'sum', { into }), filled(300_000, 3 * value));
    };
    ioc.on(Note, () => opened);
    ioc.on(Ask, (value) => sleep(1).then(() => add(value)));
    await ioc.run(async () => {
      ioc.broadcast(Note, null);
      await sleep(5).then(() => add(1));
      for (const value of ioc.rank === 0 ? [2, 3] : [])
        await Promise.all([ioc.request(1, Ask, value), ioc.request(2, Ask, value), add(value)]);
      await ioc.scope('end').allgather(null);
      open();
    });
  },

  async 'a handler cannot wait for all handlers, even after an await'(ioc) {
    const map = createShardedMap(ioc, 'map');
    ioc.on(Ask, async () => {
      await sleep(1);
      for (const wait of [ioc.whenIdle(), ioc.barrier(), ioc.scope('a').barrier(), map.take()])
        await assert.rejects(wait, { code: 'ERR_IOC_STATE', message: /would wait for itself/ });
      return 'refused';
    });
    await ioc.run(async () => assert.equal(await ioc.request((ioc.rank + 1) % ioc.size, Ask, null), 'refused'));
  },

  'a loop of calls that have no peer lets timers in': (ioc) =>
    ioc.run(async () => {
      const alone = ioc.group([ioc.rank]);
      for (const call of [
        () => alone.allreduce(1, 'sum'),
        () => alone.bcast(1),
        () => ioc.exchange(new Map()),
        () => ioc.exchange(new Map([[ioc.rank, 1]])),
      ]) {
        let fired = false;
        setTimeout(() => (fired = true), 2);
        for (let calls = 0; !fired && calls < 1e6; calls++) await call();
        assert.ok(fired);
      }
    }),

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
