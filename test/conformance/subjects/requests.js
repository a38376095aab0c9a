import assert from 'node:assert/strict';
import { defineMessage, defineRequest, RemoteError, t } from '@mpi-ioc/ioc-core';
import { compute, gate, range } from '../../support/work.js';
import { lead } from '../lead.js';

const Square = defineRequest('square', { request: { x: t.float64 }, reply: { y: t.float64 } });
const Ask = defineRequest('ask');
const Note = defineMessage('note');

export default {
  async 'requests keep their place among messages, and get their own replies'(ioc) {
    const order = [];
    ioc.on(Square, ({ x }) => (order.push(x), { y: x * x }));
    ioc.on(Note, (x) => order.push(x));
    await lead(ioc, async () => {
      for (const rank of range(ioc.size)) {
        const replies = range(50).map((x) => (x % 2 ? ioc.request(rank, Square, { x }) : ioc.send(rank, Note, x)));
        assert.deepEqual(
          await Promise.all(replies),
          range(50).map((x) => (x % 2 ? { y: x * x } : true)),
        );
      }
    });
    assert.deepEqual(order, range(50));
  },

  async 'every request settles, and the job goes on'(ioc) {
    const answers = {
      error() {
        throw Object.assign(new RangeError('too far'), { code: 'E_FAR' });
      },
      text: () => Promise.reject('just text'),
      hostile: () => Promise.reject(Object.defineProperty(new Error(), 'message', { get: assert.fail })),
      unencodable: () => () => {},
      large: () => new Float64Array(1 << 18).fill(2),
    };
    ioc.on(Ask, (which) => answers[which]());
    await lead(ioc, async () => {
      const where = { rank: 2, host: ioc.host.name };
      const error = await ioc.request(2, Ask, 'error').catch((thrown) => thrown);
      assert.ok(error instanceof RemoteError);
      assert.throws(() => assert.fail(error), {
        ...where,
        name: 'RangeError',
        message: 'too far',
        code: 'ERR_IOC_REMOTE',
      });
      assert.equal(error.remoteCode, 'E_FAR');
      assert.match(error.remoteStack, /at (Object\.)?error .*requests\.js/);
      await assert.rejects(ioc.request(2, Ask, 'text'), { ...where, message: 'just text' });
      await assert.rejects(ioc.request(2, Ask, 'hostile'), { ...where, code: 'ERR_IOC_REMOTE' });
      await assert.rejects(ioc.request(2, Ask, 'unencodable'), { ...where, code: 'ERR_IOC_ENCODE' });
      await assert.rejects(ioc.request(2, Square, { x: 1 }), {
        ...where,
        code: 'ERR_IOC_NO_HANDLER',
        message: /square/,
      });
      assert.deepEqual(await ioc.request(2, Ask, 'large'), answers.large());
    });
  },

  async 'a signal ends the wait, and the late reply is dropped'(ioc) {
    const released = gate();
    ioc.on(Ask, (value) => released.opened.then(() => value));
    ioc.on(Note, released.open);
    await lead(ioc, async () => {
      const controller = new AbortController();
      const waits = range(50).map((value) => ioc.request(1, Ask, value, { signal: controller.signal }));
      controller.abort();
      await Promise.all(waits.map((wait) => assert.rejects(wait, { name: 'AbortError' })));
      await assert.rejects(ioc.request(1, Ask, 0, { signal: controller.signal }), { name: 'AbortError' });
      ioc.send(1, Note, null);
      assert.equal(await ioc.request(1, Ask, 'later'), 'later');
    });
    assert.equal(ioc.stats().messagesHandled, ioc.rank === 1 ? 52 : 0);
  },

  async 'a request that cannot start in time does not run'(ioc) {
    const ran = [];
    ioc.on(Ask, (milliseconds) => void (ran.push(milliseconds), compute(milliseconds)));
    await lead(ioc, async () => {
      const first = ioc.request(1, Ask, 60);
      await assert.rejects(ioc.request(1, Ask, 1, { startWithin: 20 }), { code: 'ERR_IOC_NOT_STARTED' });
      await first;
      await ioc.request(1, Ask, 2, { startWithin: 60_000 });
    });
    assert.deepEqual(ran, ioc.rank === 1 ? [60, 2] : []);
  },

  async 'a request that concurrency holds back is refused while the handler before it still runs'(ioc) {
    const released = gate();
    ioc.on(Ask, () => released.opened, { concurrency: 1 });
    ioc.on(Note, released.open);
    await lead(ioc, async () => {
      const patient = [ioc.request(1, Ask, 0), ioc.request(1, Ask, 0, { startWithin: 600_000 })];
      await assert.rejects(ioc.request(1, Ask, 0, { startWithin: 30 }), { code: 'ERR_IOC_NOT_STARTED' });
      ioc.send(1, Note, null);
      await Promise.all(patient);
    });
    assert.equal(ioc.stats().requestsRefused, ioc.rank === 1 ? 1 : 0);
  },

  async '20,000 requests nested across ranks, honouring drain(), all finish'(ioc) {
    const padding = new Uint8Array(1000);
    ioc.on(Ask, async ({ depth }) => {
      if (depth === 0) return 0;
      await ioc.drain();
      return 1 + (await ioc.request((ioc.rank + 1) % ioc.size, Ask, { depth: depth - 1, padding }));
    });
    await lead(ioc, async () => {
      const depths = await Promise.all(range(20_000).map(() => ioc.request(1, Ask, { depth: 3, padding })));
      assert.deepEqual(new Set(depths), new Set([3]));
    });
  },
};
