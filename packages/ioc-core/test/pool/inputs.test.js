// What a task gets when the program goes on using its inputs.
import test from 'ava';
import { defineRequest, t as field } from '../../dist/index.js';
import { collect, range, sleep } from '../support/job.js';
import { Task, withPool } from '../support/pool.js';

const echo = (input) => input;
const bytesCodec = { encode: ({ cells }) => cells, decode: (cells) => ({ cells }) };
const formats = { 'any value': undefined, 'a schema': { cells: field.array(field.uint8) }, 'a codec': bytesCodec };

function* refilled(length, count) {
  const input = { cells: new Uint8Array(length) };
  for (const n of range(count)) yield (input.cells.fill(n), input);
}

for (const [name, request] of Object.entries(formats)) {
  const type = defineRequest('cells', { request });

  test.serial(`run and map take an input as it is given, for every attempt: ${name}`, async (t) => {
    for (const length of [3, 5000, 100_000]) {
      const failed = new Set();
      function handler({ cells }) {
        const ends = [cells[0], cells.at(-1)];
        cells.fill(99);
        return failed.delete(ends[0]) ? ends : (failed.add(ends[0]), Promise.reject(new Error('once')));
      }
      const expected = range(12).map((n) => [n, n]);
      for (const size of [1, 3]) {
        await withPool({ size, type }, handler, async (pool) => {
          const runs = Array.from(refilled(length, 12), (input) => pool.run(type, input, { retries: 1 }));
          t.deepEqual(await Promise.all(runs), expected);
          t.deepEqual(await collect(pool.map(type, refilled(length, 12), { retries: 1 })), expected);
        });
      }
    }
  });

  test.serial(`outcomes and errors show a reused input as it was taken: ${name}`, async (t) => {
    const handler = ({ cells }) => cells[0] % 2 && Promise.reject(new Error('odd'));
    for (const length of [3, 100_000]) {
      const all = await withPool({ size: 3, type }, handler, (pool) =>
        collect(pool.mapSettled(type, refilled(length, 4))),
      );
      const shown = all.map(({ input, reason }) => `${input.cells[0]} ${reason?.input.cells[0] ?? 'fine'}`);
      t.deepEqual(shown, ['0 fine', '1 1', '2 fine', '3 3']);
    }
  });
}

test.serial("an input that has not changed comes back as the program's own object", async (t) => {
  const inputs = [
    new (class Sample {
      id = 1;
    })(),
    { big: new Float64Array(10_000) },
  ];
  const all = await withPool({ size: 2 }, echo, (pool) => collect(pool.mapSettled(Task, inputs)));
  for (const { index, input } of all) t.is(input, inputs[index]);
});

test.serial('an input is encoded once for all its attempts, and its getter may run a task', async (t) => {
  let [reads, attempts] = [0, 0];
  const handler = (input) => (input.outer && ++attempts < 3 ? Promise.reject(new Error('again')) : input);
  await withPool({ size: 3 }, handler, async (pool) => {
    let inner;
    const input = {
      before: 'a',
      get outer() {
        inner = pool.run(Task, { inner: ++reads });
        return true;
      },
    };
    t.deepEqual(await pool.run(Task, input, { retries: 2 }), { before: 'a', outer: true });
    t.deepEqual([await inner, reads], [{ inner: 1 }, 1]);
  });
});

test.serial('a map copies no more of an array of large inputs than maxBufferedBytes', async (t) => {
  let [taken, done, most] = [0, 0, 0];
  const cells = new Uint8Array(2 ** 18);
  const host = () => void (most = Math.max(most, ++taken - done));
  const options = { host, maxBufferedBytes: 2 ** 21, onProgress: () => done++ };
  await withPool(
    { size: 3 },
    () => 0,
    (pool) => collect(pool.map(Task, Array(100).fill(cells), options)),
  );
  t.true(most <= 9, `${most} at once`);
});

const collections = {
  'an array': { make: () => [1], add: (all, n) => all.push(n) },
  'a Set': { make: () => new Set([1]), add: (all, n) => all.add(n) },
  'a Map': { make: () => new Map([[1, 'x']]), add: (all, n) => all.set(n, 'x') },
  'a Set that loses what is done': { make: () => new Set([1]), add: (all, n) => (all.delete(n >> 1), all.add(n)) },
};

for (const [name, { make, add }] of Object.entries(collections)) {
  test.serial(`a map follows ${name} as the loop adds to it`, async (t) => {
    for (const ordered of [true, false]) {
      const [inputs, seen] = [make(), []];
      let progress;
      const onProgress = (latest) => (progress = latest);
      await withPool(
        { size: 3 },
        (input) => input[0] ?? input,
        async (pool) => {
          for await (const n of pool.map(Task, inputs, { ordered, onProgress })) {
            seen.push(n);
            if (n < 4) await sleep(2);
            if (n < 128) for (const child of [2 * n, 2 * n + 1]) add(inputs, child);
          }
        },
      );
      t.deepEqual([seen.sort((a, b) => a - b), progress], [range(256).slice(1), { done: 255, failed: 0, total: 255 }]);
    }
  });
}

test.serial('a Set whose size stays the same, as one item replaces another, is followed too', async (t) => {
  const pending = new Set([0, 100, 200]);
  let count = 0;
  await withPool({ size: 3 }, echo, async (pool) => {
    for await (const n of pool.map(Task, pending)) {
      count++;
      pending.delete(n);
      if (n % 100 < 19) pending.add(n + 1);
    }
  });
  t.deepEqual([count, pending.size], [60, 0]);
});

test.serial('an array is read when the map is iterated, and inputs that come too late are refused', async (t) => {
  await withPool({ size: 2 }, echo, async (pool) => {
    const inputs = [1, 2];
    const results = pool.map(Task, inputs);
    inputs.splice(0, 2, 3);
    const [first, second] = await Promise.all([results.next(), results.next()]);
    t.deepEqual([first.value, second.done], [3, true]);
    inputs.push(4);
    await t.throwsAsync(results.next(), { code: 'ERR_IOC_STATE', message: /before you ask for the next result/ });
  });
});
