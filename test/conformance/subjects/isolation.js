// What one handler has must not leak into another: memory, or the async context.
import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { defineMessage, defineRequest } from '@mpi-ioc/ioc-core';
import { sleep } from '../../support/work.js';
import { lead } from '../lead.js';

const Note = defineMessage('note');
const Ask = defineRequest('ask');

export default {
  async 'a handler may change an array that was transferred to it and to others'(ioc) {
    ioc.on(Ask, (model) => model.reduceRight((sum, _, index) => sum + (model[index] *= 2), 0) / model.length);
    await lead(ioc, async () => {
      const model = new Float64Array(500_000).fill(1);
      const means = [0, 1, 2, 0].map((rank) => ioc.request(rank, Ask, model, { transfer: true }));
      assert.deepEqual(await Promise.all(means), [2, 2, 2, 2]);
      assert.ok(model.every((value) => value === 1));
    });
  },

  async "handlers and callbacks run in run()'s async context, and a caller keeps its own"(ioc) {
    const storage = new AsyncLocalStorage();
    const seen = new Set();
    const see = () => void seen.add(storage.getStore());
    for (const register of ['onCapabilities', 'onStartup', 'onError', 'onStop']) ioc[register](see);
    ioc.onStartup(() => storage.enterWith('a callback'));
    ioc.on(Note, async (fails) => {
      see();
      storage.enterWith('a handler');
      while (ioc.dispatchOne());
      if (fails) throw new Error('for onError');
    });
    ioc.on(Ask, see);
    const script = async (ranks) => {
      for (const { rank } of ranks) {
        await sleep(5);
        for (const fails of [false, false, true]) ioc.send(rank, Note, fails);
        await ioc.request(rank, Ask, null);
        await ioc.request(rank, Ask, null);
        assert.equal(storage.getStore(), 'a caller');
      }
      seen.add('the end');
    };
    await storage.run(`run ${ioc.rank}`, () => lead(ioc, (ranks) => storage.run('a caller', script, ranks)));
    storage.disable();
    assert.deepEqual([...seen], [`run ${ioc.rank}`, ...(ioc.rank === 0 ? ['the end'] : [])]);
  },
};
