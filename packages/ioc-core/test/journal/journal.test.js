import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import test from 'ava';
import { defineRequest, t as field } from '../../dist/index.js';
import { collect, gate, range, sleep } from '../support/job.js';
import { Task, withPool } from '../support/pool.js';
import { journalPath, sweep } from './support.js';

const wrapped = (inputs) => inputs.map((input) => [input]);

test.serial('a later run yields what is recorded and runs the rest, whatever the order and the ranks', async (t) => {
  const journal = journalPath(t);
  await sweep(['a', { x: 1, y: 2 }, 'twice', 7], { journal });
  const inputs = ['new', 'twice', '7', { y: 2, x: 1 }, 'twice', 'a'];
  const progress = [];
  const { results, ran } = await sweep(inputs, { journal, onProgress: ({ done }) => progress.push(done) }, { size: 1 });
  t.deepEqual([results, ran.sort()], [wrapped(inputs), ['7', 'new', 'twice']]);
  t.deepEqual(progress, [1, 2, 3, 4, 5, 6]);
  t.deepEqual((await sweep([...inputs, 7], { journal, ordered: false })).ran, []);
  t.deepEqual(readdirSync(dirname(journal)), ['sweep.journal']);
});

test.serial('equal inputs keep their own results, each by its turn', async (t) => {
  const journal = journalPath(t);
  const first = await sweep(Array(3000).fill('roll'), { journal }, { handler: Math.random });
  t.deepEqual(await sweep(Array(3000).fill('roll'), { journal }), { results: first.results, ran: [] });
});

test.serial("a key stands for the content, and a schema's extra properties are none of it", async (t) => {
  const journal = journalPath(t);
  const key = ({ file }) => file;
  await sweep([{ file: 'a', attempt: 1 }], { journal, key });
  t.deepEqual(await sweep([{ file: 'a', attempt: 2 }], { journal, key }), {
    results: [[{ file: 'a', attempt: 1 }]],
    ran: [],
  });
  t.like((await sweep([{}], { journal, key })).error, { code: 'ERR_IOC_ARGUMENT' });
  const type = defineRequest('typed', { request: { id: field.int32 } });
  await sweep([{ id: 1, note: 'first' }], { journal }, { type });
  t.deepEqual((await sweep([{ id: 1, note: 'second' }, { id: 2 }], { journal }, { type })).ran, [{ id: 2 }]);
});

test.serial('failures are not recorded, and each result is in the file before it is yielded', async (t) => {
  const journal = journalPath(t);
  const handler = (word) => (word === 'bad' ? Promise.reject(new Error('bad')) : word.toUpperCase());
  await withPool({ size: 3 }, handler, async (pool) => {
    for await (const { value } of pool.mapSettled(Task, ['first', 'bad', () => {}, 'last'], { journal })) {
      if (value) t.true(readFileSync(journal).includes(value));
    }
  });
  t.deepEqual((await sweep(['first', 'bad', 'last'], { journal })).ran, ['bad']);
});

test.serial('what workers finish after an abort is recorded, and the next map waits for it', async (t) => {
  const journal = journalPath(t);
  const controller = new AbortController();
  const ran = [];
  const handler = (x) => (ran.push(x) === 2 && controller.abort(), sleep(50, x));
  await withPool({ size: 3, pool: { prefetch: 0 } }, handler, async (pool) => {
    await t.throwsAsync(collect(pool.map(Task, range(4), { journal, signal: controller.signal })), { any: true });
    t.deepEqual(await collect(pool.map(Task, range(4), { journal })), range(4));
  });
  t.deepEqual(ran.sort(), range(4));
});

test.serial('results that wait stay on disk, so a slow task holds up no other', async (t) => {
  const journal = journalPath(t);
  const { open, opened } = gate();
  const result = (x) => ({ x, small: 'y'.repeat(x === 7 ? 300_000 : x), data: new Uint8Array(100_001 + x).fill(x) });
  const handler = (x) => (x === 0 ? opened.then(() => result(0)) : (x === 59 && open(), result(x)));
  const options = { journal, maxBufferedBytes: 1e6 };
  // ava compares arrays far too slowly.
  t.true(isDeepStrictEqual((await sweep(range(60), options, { handler })).results, range(60).map(result)));
  t.true(isDeepStrictEqual(await sweep(range(60), options), { results: range(60).map(result), ran: [] }));
});

test.serial('a map that is never begun, or is aborted at once, leaves no claim', async (t) => {
  const journal = journalPath(t);
  await withPool(
    { size: 1 },
    (x) => x,
    async (pool) => {
      await pool.map(Task, [1], { journal }).return();
      t.false(existsSync(journal));
      const results = pool.map(Task, [1], { journal });
      await Promise.all([results.next(), results.return()]);
      t.deepEqual(await collect(pool.map(Task, [1], { journal })), [1]);
    },
  );
  t.false(existsSync(`${journal}.lock`));
});

test.serial('a map that is aborted while its journal is opened does not keep the next from it', async (t) => {
  const journal = journalPath(t);
  await sweep([1], { journal }, { handler: () => new Uint8Array(2 ** 24) });
  // Slow turns draw out the reading of the file.
  let hog = setImmediate(function block() {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 6);
    hog = setImmediate(block);
  });
  t.teardown(() => clearImmediate(hog));
  const results = await withPool({ size: 1 }, String, async (pool) => {
    const controller = new AbortController();
    const first = collect(pool.map(Task, [2], { journal, signal: controller.signal }));
    controller.abort();
    await t.throwsAsync(first, { name: 'AbortError', any: true });
    return collect(pool.map(Task, [2], { journal }));
  });
  t.deepEqual(results, ['2']);
});

test.serial('a link to a journal that does not exist yet leads to the same claim', async (t) => {
  const journal = journalPath(t);
  const link = join(dirname(journal), 'link');
  symlinkSync('sweep.journal', link);
  const { results } = await sweep([1], { journal: link }, { handler: () => existsSync(`${journal}.lock`) });
  t.deepEqual(results, [true]);
});

/** Each makes the signal of the one running task fire. */
const interruptions = {
  'an abort': { interrupt: ({ controller }) => controller.abort() },
  'a timeout': { timeout: 20, interrupt() {} },
  'a stop that does not drain': { interrupt: ({ ioc }) => ioc.stop({ drain: false }) },
};

for (const [name, { timeout = Infinity, interrupt }] of Object.entries(interruptions)) {
  test.serial(`what a task returns after ${name} has fired its signal is not recorded`, async (t) => {
    for (const size of [1, 2]) {
      const journal = journalPath(t);
      const controller = new AbortController();
      const [started, returned] = [gate(), gate()];
      async function handler(_input, _rank, signal) {
        started.open();
        await once(signal, 'abort');
        returned.open();
        return 'a part';
      }
      await withPool({ size }, handler, async (pool, ioc) => {
        const results = collect(pool.map(Task, [1], { journal, timeout, signal: controller.signal }));
        await started.opened;
        interrupt({ controller, ioc });
        await t.throwsAsync(results, { any: true });
        await returned.opened;
      });
      t.deepEqual(await sweep([1], { journal }), { results: [[1]], ran: [1] });
    }
  });
}

test.serial('a reused input is recorded as it was taken', async (t) => {
  const journal = journalPath(t);
  function* reused() {
    const input = { n: 0 };
    for (const n of range(20)) yield Object.assign(input, { n });
  }
  await sweep(reused(), { journal });
  const inputs = range(20).map((n) => ({ n }));
  t.deepEqual(await sweep(inputs, { journal }), { results: wrapped(inputs), ran: [] });
});
