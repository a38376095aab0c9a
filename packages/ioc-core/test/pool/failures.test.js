// Bad inputs, bad hosts and endless tasks.
import { inspect } from 'node:util';
import test from 'ava';
import { RemoteError } from '../../dist/index.js';
import { collect, gate, range, sleep } from '../support/job.js';
import { Task, withPool } from '../support/pool.js';

const never = () => new Promise(() => {});
const hosts = ['head', ...[...'abcdefgh'].flatMap((host) => Array(4).fill(host))];
const onBadHost = (_, rank) => (hosts[rank] === 'c' ? Promise.reject(new Error('no scratch disk')) : sleep(30, 1));

test.serial('one retry is enough for a host that only fails', async (t) => {
  for (const seed of [undefined, 1]) {
    const results = await withPool({ size: 33, hosts, seed }, onBadHost, (pool) =>
      collect(pool.map(Task, range(200), { retries: 1 })),
    );
    t.is(results.length, 200);
  }
});

test.serial('without retries, such a host gets no more than its share of the tasks', async (t) => {
  for (const seed of [undefined, 1]) {
    const results = await withPool({ size: 33, hosts, seed }, onBadHost, (pool) =>
      collect(pool.mapSettled(Task, range(600))),
    );
    const failed = results.filter(({ status }) => status === 'rejected').length;
    t.true(failed > 0 && failed <= 600 / 8, `${failed} failed`);
  }
});

test.serial('a run of bad inputs is got through, even while one worker is in a long task', async (t) => {
  const { open, opened } = gate();
  const handler = (x) => (x === 0 ? opened : x <= 300 ? Promise.reject(new Error('bad')) : open());
  const results = await withPool({ size: 4 }, handler, (pool) => collect(pool.mapSettled(Task, range(302))));
  t.is(results.filter(({ status }) => status === 'rejected').length, 300);
});

test.serial('mapSettled yields every outcome with its input, and counts each as progress', async (t) => {
  const inputs = [{ file: 'a' }, { file: 'bad' }, { file: () => {} }, { file: 'd' }];
  const handler = ({ file }) => (file === 'bad' ? Promise.reject(new Error('unreadable')) : file.toUpperCase());
  for (const ordered of [true, false]) {
    let last;
    const options = { ordered, retries: 1, onProgress: (progress) => (last = progress) };
    const results = await withPool({ size: 3 }, handler, (pool) => collect(pool.mapSettled(Task, inputs, options)));
    if (!ordered) results.sort((a, b) => a.index - b.index);
    t.deepEqual(results[0], { index: 0, input: inputs[0], status: 'fulfilled', value: 'A' });
    t.like(results[1], { index: 1, status: 'rejected', reason: { message: 'unreadable', index: 1, input: inputs[1] } });
    t.like(results[2], { index: 2, status: 'rejected', reason: { code: 'ERR_IOC_ENCODE' } });
    t.like(results[3], { value: 'D' });
    t.deepEqual(last, { done: 4, failed: 2, total: 4 });
  }
});

test.serial('mapSettled still throws what is no failure of one task', async (t) => {
  await withPool(
    { size: 2 },
    () => sleep(20),
    async (pool, ioc) => {
      const results = collect(pool.mapSettled(Task, range(10)));
      await sleep(5);
      ioc.stop({ drain: false });
      await t.throwsAsync(results, { code: 'ERR_IOC_STOPPED' });
    },
  );
});

test.serial("a task's failure that ends the job shows its input, shortened", async (t) => {
  const input = { file: 'shot-17', samples: new Float32Array(1e5), notes: 'x'.repeat(1e5) };
  const handler = (given) => given && Promise.reject(new Error('solver failed'));
  const error = await t.throwsAsync(withPool({ size: 2 }, handler, (pool) => collect(pool.map(Task, [0, input]))));
  t.true(error.cause instanceof RemoteError);
  t.is(error.cause.input, input);
  const printed = inspect(error, { depth: 8 });
  t.regex(printed, /in task 1 of 'task', with the input \{ file: 'shot-17'/);
  t.true(printed.length < 4000);
});

test.serial('a task that ignores its timeout is retried, and does not use its worker up', async (t) => {
  const { open, opened } = gate();
  const tries = [];
  await withPool(
    { size: 1 },
    (x) => (tries.push(x), x < 3 ? opened : x),
    async (pool) => {
      const results = await collect(pool.mapSettled(Task, range(6), { timeout: 30, retries: 1 }));
      t.deepEqual(
        results.map(({ value, reason }) => value ?? reason.code),
        [...Array(3).fill('ERR_IOC_TIMEOUT'), 3, 4, 5],
      );
      open();
    },
  );
  t.deepEqual(tries.sort(), [0, 0, 1, 1, 2, 2, 3, 4, 5]);
});

test.serial(
  "a worker whose type's only slot is overdue gets no tasks until it ends, and gives back those it held",
  async (t) => {
    const { open, opened } = gate();
    const ran = [];
    const handler = (x, rank) => (ran.push(x), x === 0 ? opened : sleep(5, rank));
    await withPool({ size: 3, concurrency: 1, pool: { prefetch: 3 } }, handler, async (pool) => {
      const [first, ...rest] = await collect(pool.mapSettled(Task, range(40), { timeout: 100 }));
      t.is(first.reason.code, 'ERR_IOC_TIMEOUT');
      t.deepEqual(new Set(rest.map(({ value }) => value)), new Set([3 - first.reason.rank]));
      open();
      await sleep(10);
      t.is(new Set(await collect(pool.map(Task, [1, 2, 3, 4]))).size, 2);
    });
    t.deepEqual(
      ran.slice(0, 40).sort((a, b) => a - b),
      range(40),
    );
  },
);

test.serial('a map fails once every worker has been held for stallTimeout', async (t) => {
  const { open, opened } = gate();
  await withPool(
    { size: 3, concurrency: 1, stallTimeout: 100 },
    () => opened,
    async (pool) => {
      const codes = [];
      const consume = async () => {
        for await (const { reason } of pool.mapSettled(Task, range(9), { timeout: 20 })) codes.push(reason.code);
      };
      await t.throwsAsync(consume, { code: 'ERR_IOC_TIMEOUT', message: /Every worker/ });
      t.deepEqual(codes, ['ERR_IOC_TIMEOUT', 'ERR_IOC_TIMEOUT']);
      open();
    },
  );
});

test.serial('a stop that waits only for overdue handlers ends the job, but not while another runs', async (t) => {
  let slowEnded = false;
  t.teardown(
    (
      (error) => () =>
        (console.error = error)
    )(console.error),
  );
  console.error = () => {};
  const handler = (endless) => (endless ? never() : sleep(600).then(() => (slowEnded = true)));
  const job = withPool({ size: 3, stallTimeout: 100 }, handler, async (pool, ioc) => {
    void ioc.request(2, Task, false);
    await ioc.request(1, Task, true, { timeout: 10 }).catch(() => {});
  });
  await t.throwsAsync(job, { code: 'ERR_IOC_TIMEOUT', message: /past their timeout: 'task' on rank 1 / });
  t.true(slowEnded);
});

test.serial("aborting a map or a run fires its tasks' signals", async (t) => {
  const controller = new AbortController();
  const options = { signal: controller.signal, timeout: 60_000 };
  let [started, fired] = [0, 0];
  const handler = (_, __, signal) =>
    new Promise((resolve) => {
      signal.onabort = () => resolve(fired++);
      if (++started === 2) setTimeout(() => controller.abort());
    });
  await withPool({ size: 3, pool: { prefetch: 0 } }, handler, (pool) =>
    Promise.all(
      [pool.run(Task, 0, options), collect(pool.map(Task, range(9), options))].map((wait) =>
        t.throwsAsync(wait, { name: 'AbortError', any: true }),
      ),
    ),
  );
  t.deepEqual([started, fired], [2, 2]);
});
