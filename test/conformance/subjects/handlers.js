import assert from 'node:assert/strict';
import { defineMessage, t } from '@mpi-ioc/ioc-core';
import { gate, range, sleep } from '../../support/work.js';
import { lead } from '../lead.js';

const Step = defineMessage('step', { id: t.int32 });
const Other = defineMessage('other', { id: t.int32 });

export default {
  async 'rank 0 hears from every rank before its first handler'(ioc) {
    const events = [];
    ioc.onCapabilities(({ rank }) => events.push(rank));
    ioc.on(Step, () => events.push('message'));
    ioc.send(0, Step, { id: 0 });
    await sleep(20 * ioc.rank);
    await lead(ioc, (ranks) => {
      events.push('startup');
      const capabilities = { since: new Date(7), limits: new Map([['cores', 2n]]) };
      assert.deepEqual(
        ranks,
        range(3).map((rank) => ({ rank, host: ioc.host.name, capabilities })),
      );
    });
    assert.equal(ioc.localRank, ioc.rank);
    assert.deepEqual(ioc.hosts, [{ name: ioc.host.name, ranks: [0, 1, 2], leader: 0 }]);
    const expected = [0, 1, 2, 'startup', 'message', 'message', 'message'];
    assert.deepEqual([...events.splice(0, 3).sort(), ...events], ioc.rank === 0 ? expected : []);
  },

  async 'async handlers overlap, up to their concurrency, and other types overtake'(ioc) {
    const overtaken = gate();
    const started = [];
    let active = 0;
    let most = 0;
    const handler = async ({ id }) => {
      started.push(id);
      most = Math.max(most, ++active);
      await overtaken.opened;
      active--;
    };
    ioc.on(Step, handler, [{ concurrency: 1 }, { concurrency: 3 }, {}][ioc.rank]);
    ioc.on(Other, overtaken.open);
    await lead(ioc, () => {
      for (const id of range(10)) ioc.broadcast(Step, { id });
      ioc.broadcast(Other, { id: 0 });
    });
    assert.deepEqual([started, most], [range(10), [1, 3, 10][ioc.rank]]);
  },

  async 'messages wait for a late handler'(ioc) {
    const got = [];
    ioc.on(Other, () => ioc.on(Step, ({ id }) => got.push(id)));
    await lead(ioc, () => {
      for (const id of range(6)) {
        ioc.broadcast(Step, { id });
        if (id === 3) ioc.broadcast(Other, { id });
      }
    });
    assert.deepEqual(got, range(6));
  },

  async 'a handler never runs inside send'(ioc) {
    let sending = false;
    let count = 0;
    ioc.on(Step, () => {
      assert.equal(sending, false);
      count++;
    });
    await lead(ioc, () => {
      sending = true;
      for (const id of range(10_000)) ioc.send(0, Step, { id });
      ioc.flush();
      sending = false;
    });
    assert.equal(count, ioc.rank === 0 ? 10_000 : 0);
  },

  async 'dispatchOne handles the next message in place, within concurrency'(ioc) {
    const events = [];
    ioc.on(Step, ({ id }) => events.push(`<${id}`, ioc.messageAvailable(), ioc.dispatchOne(), `${id}>`));
    ioc.on(Other, ({ id }) => events.push(`other ${id}`, ioc.dispatchOne()), { concurrency: 1 });
    await lead(ioc, async () => {
      for (const id of [1, 2]) ioc.send(0, Step, { id });
      await ioc.whenIdle();
      for (const id of [1, 2]) ioc.send(0, Other, { id });
    });
    const expected = ['<2', false, false, '2>', '<1', true, true, '1>', 'other 1', false, 'other 2', false];
    assert.deepEqual(events, ioc.rank === 0 ? expected : []);
  },

  async 'onError takes what handlers and callbacks throw, and the job goes on'(ioc) {
    const errors = [];
    ioc.onError((error, context) => errors.push([error, context]));
    ioc.on(Step, () => {
      throw 'thrown';
    });
    ioc.on(Other, () => Promise.reject('rejected'));
    ioc.onStop(() => Promise.reject('at the end'));
    await lead(ioc, () => [Step, Other].forEach((type) => ioc.broadcast(type, { id: 0 })));
    assert.deepEqual(errors, [
      ['thrown', { type: 'step', source: 0 }],
      ['rejected', { type: 'other', source: 0 }],
      ['at the end', { type: 'onStop', source: 0 }],
    ]);
  },

  async 'a stop waits for an async onError, which may send'(ioc) {
    const reports = [];
    ioc.onError((id) => sleep(20).then(() => ioc.send(0, Other, { id })));
    ioc.on(Step, ({ id }) => Promise.reject(id));
    ioc.on(Other, ({ id }) => reports.push(id));
    await lead(ioc, () => ioc.send(2, Step, { id: 7 }));
    assert.deepEqual(reports, ioc.rank === 0 ? [7] : []);
  },

  async 'timers fire during an endless exchange'(ioc) {
    const fired = new Set();
    ioc.on(Step, (step, source) => ioc.stopping || ioc.send(source, Step, step));
    ioc.on(Other, (_, source) => fired.add(source).size === ioc.size && ioc.stop());
    ioc.send(ioc.rank, Step, { id: 0 });
    ioc.send((ioc.rank + 1) % ioc.size, Step, { id: 0 });
    setTimeout(() => ioc.send(0, Other, { id: 0 }), 50);
    await ioc.run();
    assert.equal(fired.size, ioc.rank === 0 ? 3 : 0);
  },
};
