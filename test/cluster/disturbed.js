// Cases that a test disturbs from outside, once they have said that they are under way.
import assert from 'node:assert/strict';
import { createPool, defineRequest } from '@mpi-ioc/ioc-core';
import { collect, range, sleep } from '../support/work.js';

const Task = defineRequest('task');
const TIMEOUT_MS = 8000;

export default {
  /** It never ends by itself. */
  endless: (ioc) => async () => {
    const pids = await ioc.allgather(process.pid);
    if (ioc.rank === 0) console.log(`pids ${pids}`);
    for (;;) await sleep(100, await ioc.barrier());
  },

  /** Tasks that run until they have been suspended for longer than their timeout, and then for a second. */
  suspended(ioc) {
    const pool = createPool(ioc);
    ioc.on(Task, async () => {
      console.log('task started');
      for (let before = performance.now(); ; before = performance.now()) {
        await sleep(50);
        if (performance.now() - before > TIMEOUT_MS) return sleep(1000, 'resumed');
      }
    });
    return async () => {
      if (ioc.rank !== 0) return;
      const results = await collect(pool.map(Task, range(ioc.size - 1), { timeout: TIMEOUT_MS }));
      assert.deepEqual(results, Array(ioc.size - 1).fill('resumed'));
    };
  },
};
