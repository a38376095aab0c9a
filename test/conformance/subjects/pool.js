import assert from 'node:assert/strict';
import { createHostCache, createPool, defineRequest, t } from '@mpi-ioc/ioc-core';
import { collect, range, sleep } from '../../support/work.js';
import { lead } from '../lead.js';

const Double = defineRequest('double', { request: { x: t.int32 }, reply: { y: t.int32, rank: t.int32 } });
const Fetch = defineRequest('fetch');

export default {
  async 'a pool maps in order, and each task runs once'(ioc) {
    ioc.on(Double, ({ x }) => ({ y: 2 * x, rank: ioc.rank }));
    await lead(ioc, async () => {
      const results = await collect(
        createPool(ioc).map(
          Double,
          range(20_000).map((x) => ({ x })),
        ),
      );
      assert.deepEqual(
        results.map(({ y }) => y),
        range(20_000).map((x) => 2 * x),
      );
      assert.deepEqual(new Set(results.map(({ rank }) => rank)), new Set([1, 2]));
    });
  },

  async 'tasks that poll with an interval keep their slots'(ioc) {
    let [running, ready] = [0, undefined];
    ioc.on(Fetch, async () => {
      const atOnce = ++running;
      ready ??= performance.now() + 1300;
      let timer;
      await new Promise((done) => (timer = setInterval(() => performance.now() > ready && done(), 10)));
      clearInterval(timer);
      running--;
      return atOnce;
    });
    await lead(ioc, async () => {
      assert.deepEqual(await collect(createPool(ioc, { prefetch: 0 }).map(Fetch, range(12))), Array(12).fill(1));
    });
  },

  async 'a failed task is tried again on the other worker'(ioc) {
    ioc.on(Double, ({ x }) => (ioc.rank === 1 ? assert.fail('broken') : { y: 2 * x, rank: ioc.rank }));
    await lead(ioc, async () => {
      const results = await collect(
        createPool(ioc).map(
          Double,
          range(200).map((x) => ({ x })),
          { retries: 1 },
        ),
      );
      assert.deepEqual(
        results,
        range(200).map((x) => ({ y: 2 * x, rank: 2 })),
      );
    });
  },

  async 'a host cache loads a key once, on the leader'(ioc) {
    const loads = [];
    const cache = createHostCache(
      ioc,
      'blocks',
      (key) => (loads.push(key), sleep(10, new Int32Array(50_000).fill(key))),
    );
    ioc.on(Fetch, async (key) => (await cache.get(key)).at(-1));
    await lead(ioc, async () => {
      const keys = range(30).map((index) => index % 2);
      assert.deepEqual(await Promise.all(keys.map((key, index) => ioc.request(index % 3, Fetch, key))), keys);
    });
    assert.deepEqual(loads.sort(), ioc.rank === 0 ? [0, 1] : []);
  },
};
