// Uses of a map that would give a wrong answer.
import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import test from 'ava';
import { createPool, createShardedMap, defineRequest } from '../../dist/index.js';
import { journalPath } from '../journal/support.js';
import { everyRank, withSetUp } from '../support/every-rank.js';
import { collect, gate, range, sleep, sum } from '../support/job.js';

const [Ask, Inner] = [defineRequest('ask'), defineRequest('inner')];
const tooEarly = { code: 'ERR_IOC_STATE', message: /await ioc\.barrier\(\)/ };
const WHOLE_READS = [
  (local) => local.size,
  (local) => [...local],
  (local) => new Map(local),
  (local) => local.forEach(() => {}),
  ...['keys', 'values', 'entries'].map((method) => (local) => local[method]()),
];

for (const [name, wait] of Object.entries({
  barrier: (ioc) => ioc.barrier(),
  whenIdle: (ioc) => ioc.whenIdle(),
  "another map's take": (_, other) => other.take(),
})) {
  test(`local is not counted or iterated between a change and ${name}`, async (t) => {
    await everyRank({ size: 3, seed: 1 }, async (ioc) => {
      const [map, other] = ['map', 'other'].map((name) => createShardedMap(ioc, name));
      const { local } = map;
      for (const change of [() => map.update(ioc.rank, 1), () => map.delete(ioc.rank)]) {
        change();
        await map.get(ioc.rank);
        await ioc.allreduce(0, 'sum');
        for (const read of WHOLE_READS) t.throws(() => read(local), tooEarly);
        t.deepEqual([local.get('none'), local.has('none'), other.local.size], [undefined, false, 0]);
        await wait(ioc, other);
        for (const read of WHOLE_READS) t.notThrows(() => read(local));
        // Or another rank's whenIdle could cover the next change.
        await ioc.barrier();
      }
    });
  });
}

for (const drain of [true, false]) {
  test(`local can be read in handlers, in onStop and after a job that stops with drain: ${drain}`, async (t) => {
    const [maps, sizes] = [[], []];
    await withSetUp({ size: 1 }, (ioc) => {
      const map = (maps[0] = createShardedMap(ioc, 'map'));
      ioc.on(Ask, async () => (sizes.push(map.local.size), await sleep(1), sizes.push(map.local.size)));
      ioc.onStop(() => sizes.push(map.local.size));
      return async () => {
        map.update('key', 1);
        await ioc.request(0, Ask, null);
        ioc.stop({ drain });
      };
    });
    t.deepEqual([...sizes, maps[0].local.size], [1, 1, 1, 1]);
  });
}

test('main is refused even while a handler is waiting', async (t) => {
  await everyRank({ size: 1 }, async (ioc) => {
    const [map, began, end] = [createShardedMap(ioc, 'map'), gate(), gate()];
    ioc.on(Ask, () => (began.open(), end.opened));
    const reply = ioc.request(0, Ask, null);
    await began.opened;
    map.update('key', 1);
    t.throws(() => map.local.size, tooEarly);
    end.open();
    await reply;
  });
});

test('local passes for a plain Map', async (t) => {
  await withSetUp({ size: 1 }, (ioc) => async () => {
    const [map, plain] = [createShardedMap(ioc, 'map'), new Map([['key', 1]])];
    ioc.on(Ask, (value) => value);
    map.update('key', 1);
    await ioc.barrier();
    assert.deepEqual(map.local, plain);
    t.is(inspect(map.local), inspect(plain));
    for (const like of [map.local, structuredClone(map.local), await ioc.request(0, Ask, map.local)])
      t.deepEqual(like, plain);
  });
});

const WAYS = {
  itself: (_, change) => change(),
  'after an await': (_, change) => sleep(1).then(change),
  'in a subtask': (ioc) => createPool(ioc, { workers: [2] }).run(Inner, null),
  'in a request': (ioc) => ioc.request(2, Inner, null),
};

for (const [name, way] of Object.entries(WAYS)) {
  for (const call of ['update', 'delete']) {
    test(`a journalled task may not ${call} a map ${name}`, async (t) => {
      const journal = journalPath(t);
      await withSetUp({ size: 3 }, (ioc) => {
        const map = createShardedMap(ioc, 'map');
        const change = () => map[call]('key', 1);
        ioc.on(Ask, async () => way(ioc, change));
        ioc.on(Inner, async () => change());
        const pool = createPool(ioc, { workers: [1] });
        return async () => {
          if (ioc.rank !== 0) return;
          await t.throwsAsync(collect(pool.map(Ask, [0], { journal })), { message: /where the results arrive/ });
          t.deepEqual(await collect(pool.map(Ask, [0])), [true]);
        };
      });
    });
  }
}

test('a journalled task may not update a map after an await, though the earlier ones were synchronous', async (t) => {
  await withSetUp({ size: 1 }, (ioc) => async () => {
    const map = createShardedMap(ioc, 'map');
    ioc.on(Ask, (n) => n === 9 && sleep(1).then(() => map.update('key', 1)));
    const results = createPool(ioc).map(Ask, range(10), { journal: journalPath(t) });
    await t.throwsAsync(collect(results), { message: /where the results arrive/ });
  });
});

test('the loop over the results of a journalled map may update, beside running tasks', async (t) => {
  const [total] = await withSetUp({ size: 1 }, (ioc) => async () => {
    const map = createShardedMap(ioc, 'map', { merge: 'sum' });
    ioc.on(Ask, async (n) => (await sleep(n), n));
    for await (const n of createPool(ioc).map(Ask, range(9), { journal: journalPath(t) })) map.update('total', n);
    return map.get('total');
  });
  t.is(total, sum(range(9)));
});
