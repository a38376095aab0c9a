import { once } from 'node:events';
import test from 'ava';
import { createPool } from '../../dist/index.js';
import { collect, dispatchers, gate, range, sleep } from '../support/job.js';
import { Task, withPool } from '../support/pool.js';

const HOUR = 3_600_000;
const fail = (code = 'EAGAIN') => Promise.reject(Object.assign(new Error('unavailable'), { code }));

test('a retry waits for its delay, which may depend on its number', async (t) => {
  const [starts, asked] = [[], []];
  const retryDelay = (retry) => (asked.push(retry), 30 * retry);
  const handler = () => (starts.push(performance.now()) < 3 ? fail() : 'done');
  t.is(await withPool({ size: 2 }, handler, (pool) => pool.run(Task, 0, { retries: 5, retryDelay })), 'done');
  t.deepEqual(asked, [1, 2]);
  t.true(starts[1] - starts[0] > 28 && starts[2] - starts[1] > 58);
});

test('a failure that retryIf turns down is final', async (t) => {
  const ran = [];
  const options = { retries: 2, retryIf: (error) => error.remoteCode === 'EAGAIN' };
  const tasks = await withPool(
    { size: 2 },
    (code) => (ran.push(code), fail(code)),
    (pool) => collect(pool.mapSettled(Task, ['ENOENT', 'EAGAIN'], options)),
  );
  t.deepEqual(
    tasks.map(({ reason }) => reason.remoteCode),
    ['ENOENT', 'EAGAIN'],
  );
  t.deepEqual(ran.sort(), ['EAGAIN', 'EAGAIN', 'EAGAIN', 'ENOENT']);
});

test('tasks that wait for a retry hold no worker, and do not hold up those behind them', async (t) => {
  const options = { retries: 1, retryDelay: HOUR, ordered: false };
  const count = await withPool(
    { size: 2, pool: { prefetch: 0 } },
    (n) => (n % 2 ? n : fail()),
    async (pool) => {
      let results = 0;
      for await (const n of pool.map(Task, range(200).values(), options)) if (n % 2 && ++results === 100) break;
      return results;
    },
  );
  t.is(count, 100);
});

test('a barrier waits for a retry', async (t) => {
  let attempts = 0;
  const ranks = await dispatchers({ size: 2 });
  ranks[1].on(Task, () => (++attempts === 1 ? fail() : 'done'));
  const main = async (ioc) => {
    if (ioc.rank === 0) void createPool(ioc).run(Task, 0, { retries: 1, retryDelay: 50 });
    await ioc.barrier();
    return attempts;
  };
  t.deepEqual(await Promise.all(ranks.map((ioc) => ioc.run(() => main(ioc)))), [2, 2]);
});

test('tasks keep their places while their subtasks wait for a retry', async (t) => {
  const failed = new Set();
  let [pool, running, most] = [undefined, 0, 0];
  const handler = async (n) => {
    if (n < 0) return failed.has(n) ? n : (failed.add(n), fail());
    most = Math.max(most, ++running);
    await pool.run(Task, -1 - n, { retries: 1, retryDelay: n === 0 ? 1500 : 1 });
    running--;
  };
  await withPool({ size: 2, pool: { prefetch: 0 } }, handler, (made) => collect((pool = made).map(Task, range(5))));
  t.is(most, 1);
});

for (const [call, start] of Object.entries({
  run: (pool, options) => pool.run(Task, 0, options),
  map: (pool, options) => collect(pool.map(Task, [0], options)),
})) {
  for (const [ending, end, expected] of [
    ['an abort', (_, controller) => controller.abort(new Error('enough')), { message: 'enough' }],
    ['a stop without draining', (ioc) => ioc.stop({ drain: false }), { code: 'ERR_IOC_STOPPED' }],
  ]) {
    test(`${ending} cancels the waiting retry of ${call}`, async (t) => {
      const [controller, waiting] = [new AbortController(), gate()];
      const options = { retries: 1, retryDelay: () => (waiting.open(), HOUR), signal: controller.signal };
      await withPool(
        { size: 2 },
        () => fail(),
        async (pool, ioc) => {
          const outcome = t.throwsAsync(start(pool, options), expected);
          await waiting.opened.then(() => sleep(5));
          end(ioc, controller);
          await outcome;
        },
      );
    });
  }

  test(`${call} refuses bad retry options, and passes on what their functions throw`, async (t) => {
    await withPool(
      { size: 2 },
      () => fail(),
      async (pool) => {
        const outcome = async (options) => start(pool, { retries: 1, ...options });
        const delays = [-1, NaN, Infinity, '5', () => undefined, () => -1];
        for (const options of [
          ...delays.map((retryDelay) => ({ retryDelay })),
          { retryIf: true },
          { retryIf: async () => false },
        ])
          await t.throwsAsync(outcome(options), {
            code: 'ERR_IOC_ARGUMENT',
            message: new RegExp(Object.keys(options)[0]),
          });
        await t.throwsAsync(outcome({ retryIf: (error) => error.no.such }), { instanceOf: TypeError });
      },
    );
  });
}

for (const [where, size, retryDelay] of [
  ['on its worker', 1, 0],
  ['on another worker', 3, 0],
  ['after its delay', 3, 1],
]) {
  test(`a retry ${where} starts only once the attempt before it has ended`, async (t) => {
    const log = [];
    async function handler(_, __, signal) {
      log.push('start');
      // The timer shows that the handler is not stuck.
      await Promise.all([once(signal, 'abort'), sleep(60)]);
      await sleep(20);
      log.push('end');
    }
    await withPool({ size }, handler, (pool) =>
      t.throwsAsync(pool.run(Task, 0, { timeout: 5, retries: 2, retryDelay }), { code: 'ERR_IOC_TIMEOUT' }),
    );
    t.is(log.join(' '), 'start end start end start end');
  });
}

test('a handler that never ends puts its retry off only for stallTimeout, however busy the job is', async (t) => {
  let [attempts, retried] = [0, false];
  async function handler(hangs) {
    if (!hangs) return sleep(1);
    if (++attempts === 2) retried = true;
    while (!retried) await sleep(5);
  }
  await withPool({ size: 3, stallTimeout: 50 }, handler, async (pool) => {
    const result = pool.run(Task, true, { timeout: 20, retries: 1 });
    while (!retried) await pool.run(Task, false);
    await result;
  });
  t.is(attempts, 2);
});

test('an abort cancels a retry that waits for the attempt before it', async (t) => {
  const controller = new AbortController();
  const retryIf = () => (setImmediate(() => controller.abort()), true);
  let attempts = 0;
  async function handler() {
    attempts++;
    while (!controller.signal.aborted) await sleep(5);
  }
  await withPool({ size: 3 }, handler, (pool) => {
    const result = pool.run(Task, 0, { timeout: 5, retries: 1, retryIf, signal: controller.signal });
    return t.throwsAsync(result, { name: 'AbortError', any: true });
  });
  t.is(attempts, 1);
});
