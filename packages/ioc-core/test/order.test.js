// What a program has asked for is in flight, in the order in which it asked.
import test from 'ava';
import { createHostCache, createPool, createShardedMap, defineMessage, defineRequest } from '../dist/index.js';
import { journalPath } from './journal/support.js';
import { withSetUp } from './support/every-rank.js';
import { collect, range } from './support/job.js';

const Ask = defineRequest('ask');
const Note = defineMessage('note');
const SEEDS = [undefined, 1, 2, 3];

for (const [size, keysATime] of [
  [3, 1],
  [40, 200],
]) {
  test(`a get finds what a handler stored before it replied, on ${size} ranks`, async (t) => {
    for (const seed of SEEDS) {
      const [found] = await withSetUp({ size, seed }, (ioc) => {
        const map = createShardedMap(ioc, 'map');
        ioc.on(Ask, (keys) => keys.forEach((key) => map.update(key, key)));
        return async () => {
          const values = [];
          for (let first = 0; first < 400 && ioc.rank === 0; first += keysATime) {
            const keys = range(keysATime).map((index) => first + index);
            await ioc.request(1, Ask, keys);
            values.push(...(await Promise.all(keys.map((key) => map.get(key)))));
          }
          return values;
        };
      });
      t.deepEqual(found, range(400));
    }
  });
}

test('a message finds the update before it at its owner', async (t) => {
  const seen = [];
  await withSetUp({ size: 2 }, (ioc) => {
    const map = createShardedMap(ioc, 'map', { merge: 'sum' });
    const key = range(9).find((key) => map.ownerOf(key) === 1);
    ioc.on(Note, () => seen.push(map.local.get(key)));
    const ways = [() => ioc.send(1, Note, null), () => ioc.broadcast(Note, null, { includeSelf: false })];
    return () => ioc.rank === 0 && range(6).forEach((index) => (map.update(key, 1), ways[index % 2]()));
  });
  t.deepEqual(
    seen.map((count, index) => count > index),
    Array(6).fill(true),
  );
});

test('a get never sees what its rank does afterwards, even while it waits for a third', async (t) => {
  for (const seed of SEEDS) {
    const [taken] = await withSetUp({ size: 3, seed }, (ioc) => {
      const map = createShardedMap(ioc, 'map');
      ioc.on(Ask, () => range(9).forEach((key) => map.update(`other ${key}`, key)));
      return async () => {
        const values = [];
        for (const key of ioc.rank === 0 ? range(60) : []) {
          map.update(key, key);
          await ioc.request(1, Ask, null);
          const value = map.get(key);
          map.delete(key);
          values.push(await value, await map.get(key));
        }
        return values;
      };
    });
    t.deepEqual(
      taken,
      range(60).flatMap((key) => [key, undefined]),
    );
  }
});

test('an owner may delete its keys right after a barrier, while it iterates them', async (t) => {
  for (const seed of SEEDS) {
    const [sums] = await withSetUp({ size: 3, seed }, (ioc) => async () => {
      const map = createShardedMap(ioc, 'map', { merge: 'sum' });
      const sums = new Float64Array(8);
      for (const round of sums.keys()) {
        for (const key of range(10)) map.update(key, 1);
        await ioc.barrier();
        const keys = [...map.local.keys()];
        for (const [key, count] of map.local) sums[round] += (map.delete(key), ioc.flush(), count);
        t.true(keys.every((key) => map.local.has(key)));
      }
      return ioc.allreduce(sums, 'sum');
    });
    t.deepEqual([...sums], Array(8).fill(30));
  }
});

test('a barrier, whenIdle and the end of the job wait for tasks that are only planned', async (t) => {
  for (const seed of SEEDS) {
    let seen = 0;
    await withSetUp({ size: 2, seed }, (ioc) => {
      const pool = createPool(ioc);
      const crawl = async (depth) => {
        await (depth % 2 ? pool.run(Ask, 0) : collect(pool.map(Ask, [0])));
        if (++seen % 6 > 0) void crawl(depth + 1);
      };
      ioc.on(Ask, (x) => x);
      return async () => {
        for (const round of range(20)) {
          if (ioc.rank === 0) void crawl(0);
          await (round % 2 ? ioc.barrier() : ioc.rank === 0 && ioc.whenIdle());
          if (ioc.rank === 0) t.is(seen, 6 * (round + 1));
        }
        if (ioc.rank === 0) void crawl(0);
      };
    });
    t.is(seen, 126);
  }
});

test('a merge or combine that gives a promise is refused', async (t) => {
  const refused = (what) => ({ message: new RegExp(`${what} must be synchronous`) });
  const promising = (a, b) => Promise.reject(new Error(`${a + b}`));
  await withSetUp({ size: 2 }, (ioc) => async () => {
    t.throws(() => createShardedMap(ioc, 'a', { merge: async (a, b) => a + b }), refused('merge'));
    await t.throwsAsync(
      ioc.allreduce(1, async (a, b) => a + b),
      refused('combine'),
    );
    await t.throwsAsync(ioc.allreduce(1, promising), refused('combine'));
    const map = createShardedMap(ioc, 'b', { merge: promising });
    map.update(ioc.rank, 1);
    t.throws(() => map.update(ioc.rank, 1), refused('merge'));
  });
});

test('a get that waits for a third rank sees that update, and not the one that its own rank makes meanwhile', async (t) => {
  for (const seed of SEEDS) {
    await withSetUp({ size: 3, seed }, (ioc) => {
      const map = createShardedMap(ioc, 'map', { merge: 'sum' });
      ioc.on(Ask, (key) => void map.update(key, 1000));
      return async () => {
        for (const key of ioc.rank === 0 ? range(60) : []) {
          await ioc.request(1, Ask, key);
          const value = map.get(key);
          map.update(key, 1);
          t.deepEqual([await value, await map.get(key)], [1000, 1001]);
        }
      };
    });
  }
});

test('order holds for a map that is made late, and a rank that owns nothing need not make it', async (t) => {
  for (const seed of SEEDS) {
    await withSetUp({ size: 4, seed, handlerTimeout: 5000 }, (ioc) => {
      const maps = [];
      const mapOf = (n) => (maps[n] ??= createShardedMap(ioc, `map ${n}`));
      const keyOf = (n) => range(99).find((key) => mapOf(n).ownerOf(key) === n % 3);
      ioc.on(Note, () => {});
      ioc.on(Ask, (n) => {
        mapOf(n);
        if (ioc.rank === 1) mapOf(n).update(keyOf(n), n);
        ioc.send(3, Note, null);
      });
      return async () => {
        for (const n of ioc.rank === 0 ? range(30) : []) {
          for (const rank of [2, 1]) await ioc.request(rank, Ask, n);
          t.is(await mapOf(n).get(keyOf(n)), n);
        }
      };
    });
  }
});

test("a rank's own changes come before the next message of a stream", async (t) => {
  const seen = [];
  await withSetUp({ size: 1 }, (ioc) => {
    const map = createShardedMap(ioc, 'map', { merge: 'sum' });
    ioc.on(Note, () => (seen.push(map.local.get('count') ?? 0), void map.update('count', 1)));
    return () => range(200).forEach(() => ioc.send(0, Note, null));
  });
  t.deepEqual(seen, range(200));
});

test('updates are merged in a loop that awaits drain() after each', async (t) => {
  const [sent] = await withSetUp({ size: 2 }, (ioc) => async () => {
    const map = createShardedMap(ioc, 'map', { merge: 'sum' });
    for (const n of range(50_000)) await (map.update(n % 100, 1), ioc.drain());
    return ioc.stats().messagesSent;
  });
  t.true(sent < 50, `${sent} messages`);
});

test('the updates of such a loop arrive while it goes on', async (t) => {
  const seen = await withSetUp({ size: 2, seed: 1 }, (ioc) => async () => {
    const map = createShardedMap(ioc, 'map', { merge: 'sum' });
    const keyOf = (rank) => range(20).find((key) => map.ownerOf(key) === rank);
    const [own, other] = [keyOf(ioc.rank), keyOf(1 - ioc.rank)];
    while (!(map.local.get(own) > 1000)) await (map.update(other, 1), ioc.drain());
    return map.local.has(other);
  });
  t.deepEqual(seen, [false, false]);
});

test("such a loop's updates of its own keys take effect although it keeps calling flush()", async (t) => {
  const [seen] = await withSetUp({ size: 1, seed: 1 }, (ioc) => async () => {
    const map = createShardedMap(ioc, 'map', { merge: 'sum' });
    for (let n = 0; n < 200_000 && !(map.local.get('key') > 1000); n++) {
      map.update('key', 1);
      ioc.flush();
      await ioc.drain();
    }
    return map.local.get('key');
  });
  t.true(seen > 1000, `${seen} updates`);
});

test('a barrier waits for a map whose journal is still being opened', async (t) => {
  await withSetUp({ size: 1 }, (ioc) => async () => {
    let results;
    ioc.on(Ask, (x) => x);
    void collect(createPool(ioc).map(Ask, [1, 2], { journal: journalPath(t) })).then((all) => (results = all));
    await ioc.barrier();
    t.deepEqual(results, [1, 2]);
  });
});

test("a program's own wrapper of a dispatcher is refused, since it could not keep the order", async (t) => {
  await withSetUp({ size: 1 }, (ioc) => () => {
    const calls = ['on', 'send', 'request'].map((name) => [name, ioc[name].bind(ioc)]);
    const wrapper = { ...ioc, ...Object.fromEntries(calls) };
    const refused = { code: 'ERR_IOC_ARGUMENT', message: /no wrapper/ };
    t.throws(() => createPool(wrapper), refused);
    t.throws(() => createShardedMap(wrapper, 'map'), refused);
    t.throws(() => createHostCache(wrapper, 'cache', () => 1), refused);
  });
});
