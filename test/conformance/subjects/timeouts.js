import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createPool, defineMessage, defineRequest, RemoteError } from '@mpi-ioc/ioc-core';
import { collect, compute, gate, range, sleep } from '../../support/work.js';
import { lead } from '../lead.js';

const Ask = defineRequest('ask');
const Report = defineRequest('report');
const Note = defineMessage('note');
const TIMEOUT = { constructor: RemoteError, code: 'ERR_IOC_TIMEOUT', message: /'ask' .* timeout of \d+ ms/ };

export default {
  async "a timeout counts from the handler's start, and fires the signal that only such a request has"(ioc) {
    const reasons = [];
    const answers = {
      plain: (...rest) => sleep(400, rest),
      quick: (signal) => signal.aborted,
      endless: (signal) => once(signal, 'abort').then(() => reasons.push(signal.reason.code)),
      synchronous: () => compute(60),
    };
    ioc.on(Ask, (which, _, ...rest) => answers[which](...rest), { concurrency: 1 });
    await lead(ioc, async () => {
      for (const rank of [0, 1]) {
        assert.deepEqual(
          await Promise.all([ioc.request(rank, Ask, 'plain'), ioc.request(rank, Ask, 'quick', { timeout: 300 })]),
          [[], false],
        );
        await assert.rejects(ioc.request(rank, Ask, 'endless', { timeout: 20 }), { ...TIMEOUT, rank });
        await assert.rejects(ioc.request(rank, Ask, 'synchronous', { timeout: 20 }), TIMEOUT);
      }
    });
    assert.deepEqual(reasons, ioc.rank < 2 ? ['ERR_IOC_TIMEOUT'] : []);
  },

  async "a handler's signal fires when its caller aborts, even before it starts, and when the job is dropped"(ioc) {
    const reasons = [];
    const started = gate();
    ioc.on(Note, started.open);
    const handler = async (announces, _, signal) => {
      if (announces) ioc.send(0, Note, null);
      if (!signal.aborted) await once(signal, 'abort');
      reasons.push(signal.reason instanceof DOMException ? signal.reason.name : signal.reason.code);
      if (!announces) throw signal.reason;
    };
    ioc.on(Ask, handler, { concurrency: 1 });
    await lead(ioc, async () => {
      const controller = new AbortController();
      const options = { timeout: Infinity, signal: controller.signal };
      const aborted = [1, 1].map((rank) =>
        assert.rejects(ioc.request(rank, Ask, false, options), { name: 'AbortError' }),
      );
      await sleep(20);
      controller.abort();
      await Promise.all(aborted);
      const dropped = ioc.request(1, Ask, true, { timeout: 600_000 });
      await started.opened;
      ioc.stop({ drain: false });
      await assert.rejects(dropped, { code: 'ERR_IOC_STOPPED' });
    });
    assert.deepEqual(reasons, ioc.rank === 1 ? ['AbortError', 'AbortError', 'ERR_IOC_STOPPED'] : []);
  },

  async 'tasks that are held behind a synchronous one past its timeout run once'(ioc) {
    const ran = [];
    ioc.on(Ask, (x) => (ran.push(x), compute(x === 0 ? 900 : 0), x));
    ioc.on(Report, () => ran);
    await lead(ioc, async () => {
      const results = await collect(createPool(ioc, { prefetch: 4 }).mapSettled(Ask, range(50), { timeout: 200 }));
      assert.deepEqual(
        results.map(({ value, reason }) => value ?? reason.code),
        ['ERR_IOC_TIMEOUT', ...range(50).slice(1)],
      );
      const all = await Promise.all([1, 2].map((rank) => ioc.request(rank, Report, null)));
      assert.deepEqual(
        all.flat().sort((a, b) => a - b),
        range(50),
      );
    });
  },

  async 'an error arrives with its cause, its errors and its properties, but for what cannot travel'(ioc) {
    ioc.on(Ask, (rank) => {
      if (rank !== ioc.rank) return ioc.request(rank, Ask, rank);
      const cause = Object.assign(new RangeError('disk is full', { cause: 28 }), { code: 'ENOSPC' });
      const error = new AggregateError([new TypeError('first'), 'second', () => {}], 'solver failed', { cause });
      cause.parent = error;
      Object.defineProperty(error, 'hostile', { enumerable: true, get: assert.fail });
      throw Object.assign(error, {
        code: 3,
        stderr: Buffer.from('line 7'),
        retry() {},
        options: { tries: 2n, log() {} },
      });
    });
    await lead(ioc, async () => {
      for (const rank of [1, 2]) {
        const { name, cause, details } = await ioc.request(1, Ask, rank).catch((error) => error);
        assert.equal(name, 'AggregateError');
        assert.ok(cause instanceof RangeError);
        assert.deepEqual([cause.message, cause.cause, { ...cause }], ['disk is full', 28, { code: 'ENOSPC' }]);
        assert.match(cause.stack, /timeouts\.js/);
        const errors = [new TypeError('first'), 'second'];
        assert.deepEqual(details, { errors, code: 3, stderr: Buffer.from('line 7'), options: { tries: 2n } });
      }
    });
  },

  async 'tasks wait for tasks of their own pools'(ioc) {
    const pool = createPool(ioc);
    const add = ([a, b]) => a + b;
    ioc.on(Ask, (n) => (n < 2 ? n : Promise.all([pool.run(Ask, n - 1), pool.run(Ask, n - 2)]).then(add)));
    await lead(ioc, async () => assert.equal(await pool.run(Ask, 12), 144));
  },
};
