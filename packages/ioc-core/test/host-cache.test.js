import test from 'ava';
import { createHostCache } from '../dist/index.js';
import { job, sleep } from './support/job.js';

const hosts = ['a', 'b', 'a', 'b', 'b'];

/** `load(key, rank)` is every rank's loader, and `main` gets every rank's cache. */
function withCaches(load, options, main) {
  const caches = [];
  const setUp = (ioc) => caches.push(createHostCache(ioc, 'data', (key) => load(key, ioc.rank), options));
  return job({ size: hosts.length, hosts, seed: 3 }, setUp, () => main(caches));
}

test('a key is loaded once a host, by its leader, however many ask at once', async (t) => {
  const loads = [];
  await withCaches(
    (key, rank) => (loads.push(rank), sleep(5, `${key} from ${rank}`)),
    {},
    async (caches) => {
      const values = await Promise.all([...caches, ...caches].map((cache) => cache.get('x')));
      t.deepEqual(
        values,
        [...hosts, ...hosts].map((host) => `x from ${host === 'a' ? 0 : 1}`),
      );
      t.is(await caches[2].get('x', { host: 'b' }), 'x from 1');
    },
  );
  t.deepEqual(loads.sort(), [0, 1]);
});

test('the least recently used entries go, and one that cannot fit evicts none', async (t) => {
  const loads = [];
  const load = (key) => (loads.push(key), { samples: new Uint8Array(key === 'H' ? 9000 : 1000) });
  await withCaches(load, { maxBytes: 2500 }, async ([cache]) => {
    for (const key of 'abacabHHab') await cache.get(key);
  });
  t.is(loads.join(''), 'abcbHH');
});

test('a failed load rejects all who wait, and is not kept', async (t) => {
  let attempts = 0;
  const load = async () => (await sleep(100), ++attempts === 1 ? Promise.reject(new Error('disk')) : 'fine');
  await withCaches(load, {}, async (caches) => {
    await Promise.all([1, 3, 4, 4].map((rank) => t.throwsAsync(caches[rank].get(7), { message: 'disk' })));
    t.is(await caches[3].get(7), 'fine');
  });
  t.is(attempts, 2);
});

test('changing a value does not change what the cache keeps', async (t) => {
  await withCaches(
    () => new Float32Array(10_000),
    {},
    async ([cache]) => {
      (await cache.get(0)).fill(1);
      t.is((await cache.get(0))[0], 0);
    },
  );
});

test('maxBytes can be set later, and evicts at once', async (t) => {
  const loads = [];
  const load = (key) => (loads.push(key), new Uint8Array(100_000).subarray(0, 1000));
  await withCaches(load, {}, async ([cache]) => {
    for (const key of 'abca') await cache.get(key);
    t.is(cache.maxBytes, Infinity);
    cache.maxBytes = 2000;
    for (const key of 'cab') await cache.get(key);
    for (const wrong of [-1, undefined, '5']) t.throws(() => (cache.maxBytes = wrong), { code: 'ERR_IOC_ARGUMENT' });
    t.is(cache.maxBytes, 2000);
  });
  t.is(loads.join(''), 'abcb');
});

test("a shared cache keeps its hosts' keys apart, and 7 from '7'", async (t) => {
  await withCaches(
    (key, rank) => `${typeof key} from ${rank}`,
    { shared: true },
    async (caches) => {
      const values = await Promise.all([
        caches[3].get(7),
        caches[4].get(7, { host: 'a' }),
        caches[3].get('7', { host: 'a' }),
      ]);
      t.deepEqual(values, ['number from 1', 'number from 0', 'string from 0']);
    },
  );
});

for (const shared of [false, true]) {
  test(`gets that overlap each have their own copy${shared ? ', in a shared cache' : ''}`, async (t) => {
    const load = () => sleep(5, { list: [1], cells: new Uint8Array(100_000) });
    await withCaches(load, { shared }, async (caches) => {
      const use = ({ list, cells }) => [list.push(0), ++cells[0]];
      const uses = [0, 0, 0, 3, 3].map((rank) => caches[rank].get('x').then(use));
      t.deepEqual(await Promise.all(uses), Array(5).fill([2, 1]));
    });
  });
}

test('the leader keeps a value as load gave it, though load fills the same memory again', async (t) => {
  for (const length of [4, 100_000]) {
    const cells = new Uint8Array(length);
    await withCaches(
      (key) => cells.fill(key),
      {},
      async ([cache]) => {
        const firsts = () => Promise.all([1, 2, 3].map(async (key) => (await cache.get(key))[0]));
        t.deepEqual([await firsts(), await firsts()], Array(2).fill([1, 2, 3]));
      },
    );
  }
});
