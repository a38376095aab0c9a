// Cases whose results would change if the framework mistook which ranks share a host.
import assert from 'node:assert/strict';
import { hostname } from 'node:os';
import { createHostCache, createPool, createShardedMap, defineRequest } from '@mpi-ioc/ioc-core';
import { collect, range, sleep, sum } from '../support/work.js';

const Task = defineRequest('task');

export default {
  reductions: (ioc) => async () => {
    const ranks = range(ioc.size);
    assert.deepEqual(await ioc.allgather(ioc.rank), ranks);
    assert.equal(await ioc.allreduce(2 ** ioc.rank, 'sum'), 2 ** ioc.size - 1);
    // This does not commute, so combining host by host would show.
    assert.deepEqual(await ioc.allreduce([ioc.rank], (left, right) => [...left, ...right]), ranks);

    const large = Float64Array.from({ length: 100_003 }, (_, index) => index * 2 ** ioc.rank);
    const total = await ioc.allreduce(large, 'sum');
    assert.equal(total.length, large.length);
    assert.ok(total.every((value, index) => value === index * (2 ** ioc.size - 1)));
    const rounded = await ioc.allgather(await ioc.allreduce(1 / (3 + ioc.rank), 'sum'));
    assert.equal(new Set(rounded).size, 1, 'every rank has the same bits');
  },

  shardedMap(ioc) {
    const map = createShardedMap(ioc, 'map', { merge: 'sum' });
    return async () => {
      for (const key of range(1000)) map.update(key, 2 ** ioc.rank);
      await ioc.barrier();
      assert.deepEqual(new Set(map.local.values()), new Set([2 ** ioc.size - 1]));
      assert.equal(await ioc.allreduce(map.local.size, 'sum'), 1000);
    };
  },

  pool(ioc) {
    const pool = createPool(ioc, { workers: range(ioc.size) });
    ioc.on(Task, (input) => sleep(10, { input, rank: ioc.rank, host: hostname() }), { concurrency: 1 });
    return async () => {
      if (ioc.rank !== ioc.size - 1) return;
      // One at a time, so that the preferred host always has a free worker.
      for (const { name } of ioc.hosts) assert.equal((await pool.run(Task, 0, { host: name })).host, name);

      const inputs = range(50 * ioc.size);
      const results = await collect(pool.map(Task, inputs, { host: () => 'beta' }));
      assert.deepEqual(
        results.map(({ input }) => input),
        inputs,
      );
      assert.equal(new Set(results.map(({ rank }) => rank)).size, ioc.size, 'the other hosts take work over');
    };
  },

  hostCache(ioc) {
    let loads = 0;
    const load = () => (loads++, { loader: ioc.rank, data: new Int32Array(100_000).fill(ioc.rank + 1) });
    const caches = [false, true].map((shared) => createHostCache(ioc, `shared: ${shared}`, load, { shared }));
    const check = ({ loader, data }, { leader }) =>
      assert.deepEqual([loader, sum(data)], [leader, 100_000 * (leader + 1)]);
    return async () => {
      for (const cache of caches) {
        check(await cache.get('key'), ioc.host);
        for (const host of ioc.hosts) check(await cache.get('key', { host: host.name }), host);
      }
      await ioc.barrier();
      assert.equal(loads, ioc.rank === ioc.host.leader ? caches.length : 0);
    };
  },
};
