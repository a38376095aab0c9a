import test from 'ava';
import { collect, compute, gate, goesAhead, passOn, range, sleep, tapFrames } from '../support/job.js';
import { Task, withPool } from '../support/pool.js';

function counted() {
  const source = { read: 0, closed: false };
  source.inputs = (function* () {
    try {
      for (;;) yield source.read++;
    } finally {
      source.closed = true;
    }
  })();
  return source;
}

test.serial('the same program runs on one rank and on many, from any kind of iterable', async (t) => {
  async function* slowly() {
    for (const x of range(50)) yield x % 10 ? x : sleep(1, x);
  }
  for (const size of [1, 2, 5]) {
    await withPool(
      { size },
      (x) => 2 * x,
      async (pool) => {
        t.is(await pool.run(Task, 21), 42);
        t.deepEqual(await collect(pool.map(Task, [])), []);
        const maps = [range(50), new Set(range(50)), range(50).values(), slowly()].map((inputs) =>
          collect(pool.map(Task, inputs)),
        );
        for (const results of await Promise.all(maps))
          t.deepEqual(
            results,
            range(50).map((x) => 2 * x),
          );
      },
    );
  }
});

test.serial('a stuck worker holds up only its own task, and results can come as they finish', async (t) => {
  const { open, opened } = gate();
  const progress = [];
  const onProgress = (figures) => (progress.push(figures), figures.done === 99 && open());
  const results = await withPool(
    { size: 3 },
    (x) => (x === 0 ? opened.then(() => x) : x),
    (pool) => collect(pool.map(Task, range(100), { ordered: false, onProgress })),
  );
  t.deepEqual(results, [...range(100).slice(1), 0]);
  t.deepEqual(
    progress,
    range(100).map((index) => ({ done: index + 1, failed: 0, total: 100 })),
  );
});

test.serial('tasks behind one that turns out long are handed back', async (t) => {
  const ran = [];
  await withPool(
    { size: 3 },
    (x) => (ran.push(x), compute(x === 2000 ? 200 : 0)),
    async (pool, ioc) => {
      await collect(pool.map(Task, range(6000)));
      t.true(ioc.stats().messagesSent > 6000);
    },
  );
  t.deepEqual(
    ran.sort((a, b) => a - b),
    range(6000),
  );
});

test.serial('the last long tasks go to different workers, even after a run of tiny ones', async (t) => {
  const { open, opened } = gate();
  const longRanOn = [];
  const handler = (x, rank) => x >= 3000 && (longRanOn.push(rank) === 3 && open(), opened);
  await withPool({ size: 4 }, handler, (pool) => collect(pool.map(Task, range(3003))));
  t.deepEqual(longRanOn.sort(), [1, 2, 3]);
});

test.serial('tiny tasks travel in batches', async (t) => {
  let frames = 0;
  const tap = tapFrames((link, ...rest) => ((frames += link.rank === 0 && !goesAhead(rest[1])), passOn(link, ...rest)));
  await withPool(
    { size: 2, tap },
    (x) => x,
    (pool) => collect(pool.map(Task, range(50_000))),
  );
  t.true(frames < 5000, `${frames} frames`);
});

test.serial('prefetch bounds what a worker holds', async (t) => {
  for (const prefetch of [0, 3]) {
    let [active, most] = [0, 0];
    const handler = async () => ((most = Math.max(most, ++active)), await sleep(1), active--);
    await withPool({ size: 2, pool: { prefetch } }, handler, (pool) => collect(pool.map(Task, range(40))));
    t.is(most, prefetch + 1);
  }
});

test.serial('endless input is read lazily, and closed on break', async (t) => {
  const source = counted();
  await withPool(
    { size: 3 },
    (x) => x,
    async (pool) => {
      for await (const x of pool.map(Task, source.inputs)) if ((await sleep(1), x === 20)) break;
      t.is(await pool.run(Task, 'still works'), 'still works');
    },
  );
  t.true(source.closed);
  t.true(source.read < 13_000, `${source.read} read`);
});

test.serial('a signal ends a map and the runs that wait', async (t) => {
  const controller = new AbortController();
  const { signal } = controller;
  const source = counted();
  const { open, opened } = gate();
  let started = 0;
  await withPool(
    { size: 2 },
    () => (started++, controller.abort(new Error('enough')), opened),
    async (pool) => {
      const waits = [
        collect(pool.map(Task, source.inputs, { signal })),
        ...range(30).map((x) => pool.run(Task, x, { signal })),
      ];
      await Promise.all(waits.map((wait) => t.throwsAsync(wait, { message: 'enough' })));
      await t.throwsAsync(collect(pool.map(Task, [1], { signal })), { message: 'enough' });
      open();
    },
  );
  t.deepEqual([started, source.closed], [1, true]);
});

test.serial('a failure comes after the results before it, whether of a task or of the input', async (t) => {
  function* breaking() {
    yield* range(5);
    throw new Error('bad');
  }
  const handler = (x) => (x === 5 ? Promise.reject(new Error('bad')) : sleep(5 - (x % 5), x));
  await withPool({ size: 4 }, handler, async (pool) => {
    for (const inputs of [range(50), breaking()]) {
      const got = [];
      const consume = async () => {
        for await (const x of pool.map(Task, inputs)) got.push(x);
      };
      await t.throwsAsync(consume, { message: 'bad' });
      t.deepEqual(got, range(5));
    }
    await t.throwsAsync(collect(pool.map(Task, range(50), { ordered: false })), { message: 'bad' });
    await t.throwsAsync(
      pool.run(Task, () => {}, { retries: Infinity }),
      { code: 'ERR_IOC_ENCODE' },
    );
  });
});

test.serial('retries go round the workers, and then give up', async (t) => {
  for (const [size, expected] of [
    [4, 3],
    [2, 1],
  ]) {
    const tried = [];
    await withPool(
      { size },
      (_, rank) => Promise.reject(new Error(`attempt ${tried.push(rank)}`)),
      (pool) => t.throwsAsync(pool.run(Task, 0, { retries: 4 }), { message: 'attempt 5' }),
    );
    t.is(new Set(tried.slice(0, 3)).size, expected);
  }
});

test.serial('a retry that is handed back still avoids the worker that failed it', async (t) => {
  const handler = (x, rank) =>
    rank === 1 ? Promise.reject(new Error('broken')) : (compute(x % 100 === 50 ? 40 : 0), x);
  const results = await withPool({ size: 3 }, handler, (pool) => collect(pool.map(Task, range(1000), { retries: 1 })));
  t.deepEqual(results, range(1000));
});

const hosts = ['a', 'a', 'b', 'b', 'c'];

test.serial('a task goes to its preferred host while that has a free rank', async (t) => {
  await withPool(
    { size: 5, hosts },
    (_, rank) => hosts[rank],
    async (pool) => {
      for (const host of ['c', 'b', 'a', 'c']) t.is(await pool.run(Task, 0, { host }), host);
      t.deepEqual(await collect(pool.map(Task, ['c', 'b', 'b', 'a'], { host: (name) => name })), ['c', 'b', 'b', 'a']);
    },
  );
});

test.serial('a rank with nothing of its own takes over from the host that has most left', async (t) => {
  const { open, opened } = gate();
  const inputs = [...'aaaa', ...'bbbbbbbbbbbb', ...'cc'];
  const onC = [];
  const handler = (host, rank) => (hosts[rank] === 'c' ? onC.push(host) === 15 && open() : opened);
  await withPool({ size: 5, hosts, pool: { prefetch: 0 } }, handler, (pool) =>
    collect(pool.map(Task, inputs, { host: (name) => name })),
  );
  t.is(onC.slice(0, 9).join(''), 'ccbbbbbbb');
  t.is(onC.slice(9).sort().join(''), 'aaabbb');
});

test.serial(
  '2,000 ranks on 125 hosts run a pool, and start and stop in frames that grow no faster than N log N',
  async (t) => {
    async function controlFrames(size) {
      let frames = 0;
      const tap = tapFrames((link, ...rest) => ((frames += goesAhead(rest[1])), passOn(link, ...rest)));
      const options = { size, tap, hosts: range(size).map((rank) => `host${rank >> 4}`) };
      const ranks = await withPool(
        options,
        (_, rank) => rank,
        (pool) => collect(pool.map(Task, range(5 * size))),
      );
      t.is(new Set(ranks).size, size - 1);
      return frames;
    }
    const [few, many] = [await controlFrames(125), await controlFrames(2000)];
    t.log(`${few} frames for 125 ranks, ${many} for 2,000`);
    t.true(many / few <= (2000 * Math.log(2000)) / (125 * Math.log(125)));
  },
);
