// How many tasks run at once, and how many bytes of results wait.
import test from 'ava';
import { createHostCache, createPool, defineRequest } from '../../dist/index.js';
import { collect, gate, job, range, sleep, sum } from '../support/job.js';
import { Task, withPool } from '../support/pool.js';

const Spawn = defineRequest('spawn');

/** Ways for a task to compute the nth Fibonacci number through subtasks. */
const nestings = {
  'promises that tasks share'(ioc, pool) {
    const memo = [];
    const fibonacci = (n) => (memo[n] ??= pool.run(Task, n).then(Number));
    return async (n) => (n < 2 ? n : sum(await Promise.all([fibonacci(n - 1), fibonacci(n - 2)])));
  },
  'a plain function': (ioc, pool) => (n) =>
    n < 2 ? n : Promise.all([1, 2].map((k) => pool.run(Task, n - k))).then(sum),
  'one by one, after an await': (ioc, pool) => async (n) => {
    await null;
    return n < 2 ? n : (await pool.run(Task, n - 1)) + (await pool.run(Task, n - 2));
  },
  'a map of a new pool, from a timer': (ioc) => (n) =>
    n < 2
      ? n
      : new Promise((resolve) =>
          setTimeout(() => resolve(collect(createPool(ioc).map(Task, [n - 1, n - 2])).then(sum))),
        ),
  "a request to rank 0's pool": (ioc) => async (n) =>
    n < 2 ? n : sum(await Promise.all([1, 2].map((k) => ioc.request(0, Spawn, n - k)))),
};

for (const [name, nesting] of Object.entries(nestings)) {
  test.serial(`tasks wait for tasks, to any depth: ${name}`, async (t) => {
    for (const options of [{ size: 1 }, { size: 2 }, { size: 4, seed: 1 }, { size: 3, pool: { prefetch: 0 } }]) {
      const { pool: poolOptions, ...rest } = options;
      const pools = [];
      const setUp = (ioc) => {
        pools.push(createPool(ioc, poolOptions));
        ioc.on(Task, nesting(ioc, pools[ioc.rank]));
        ioc.on(Spawn, (n) => pools[0].run(Task, n));
      };
      t.deepEqual(await job(rest, setUp, () => collect(pools[0].map(Task, [11, 3, 9]))), [89, 2, 34]);
    }
  });
}

test.serial('a chain of 3,000 tasks ends, and a wide tree is walked in depth', async (t) => {
  let [pool, open, most] = [undefined, 0, 0];
  async function handler({ depth, width }) {
    most = Math.max(most, ++open);
    const leaves =
      depth === 0 ? 1 : sum(await Promise.all(range(width).map(() => pool.run(Task, { depth: depth - 1, width }))));
    open--;
    return leaves;
  }
  await withPool({ size: 1 }, handler, async (own) => {
    pool = own;
    t.is(await pool.run(Task, { depth: 7, width: 4 }), 4 ** 7);
    // In breadth, over 5,000 would wait.
    t.true(most < 2000, `${most} at once`);
    t.is(await pool.run(Task, { depth: 3000, width: 1 }), 1);
  });
});

test.serial('a worker runs two slow tasks at most, after quick ones and whichever pools they come from', async (t) => {
  const running = [0, 0, 0];
  let most = 0;
  const setUp = (ioc) => {
    // To wait for a cache is not to wait for subtasks.
    const cache = createHostCache(ioc, 'slow', () => sleep(25));
    ioc.on(Task, async (index) => {
      if (index < 5000) return index;
      most = Math.max(most, ++running[ioc.rank]);
      await cache.get(index + ioc.rank / 10);
      running[ioc.rank]--;
      return index;
    });
  };
  const results = await job({ size: 3 }, setUp, (ioc) =>
    Promise.all(range(3).map(() => collect(createPool(ioc).map(Task, range(5030))))),
  );
  t.deepEqual(results, Array(3).fill(range(5030)));
  t.is(most, 2);
});

const MIB = 2 ** 20;
const WORKERS = 3;

for (const [name, small] of Object.entries({ 'from the start': 0, 'after thousands of small ones': 4000 })) {
  test.serial(`large results behind a slow task keep to maxBufferedBytes, ${name}`, async (t) => {
    const { open, opened } = gate();
    let made = 0;
    const handler = (index) => (index === small ? opened : index < small ? index : (made++, new Uint8Array(MIB)));
    await withPool({ size: 1 + WORKERS }, handler, async (pool) => {
      const results = pool.map(Task, range(small + 3000), { maxBufferedBytes: 16 * MIB });
      for (const index of range(small)) t.is((await results.next()).value, index);
      const slow = results.next();
      for (let before = -1; made !== before || made < 12; await sleep(150)) before = made;
      t.true(made <= 16 + WORKERS, `${made} results`);
      open();
      await slow;
      for (let count = 0; count < 60; count++) t.is((await results.next()).value.length, MIB);
      await results.return();
    });
  });
}

test.serial('small results pile up behind a slow task by the thousand', async (t) => {
  const { open, opened } = gate();
  const handler = (index) => (index === 0 ? opened : index === 20_000 && open());
  await withPool({ size: 3 }, handler, async (pool) =>
    t.is((await collect(pool.map(Task, range(20_001)))).length, 20_001),
  );
});

test.serial('with no room at all, a map still yields everything', async (t) => {
  for (const ordered of [true, false]) {
    const results = await withPool(
      { size: 4 },
      (x) => sleep(x % 3, x),
      (pool) => collect(pool.map(Task, range(60), { ordered, maxBufferedBytes: 0 })),
    );
    t.deepEqual(ordered ? results : results.sort((a, b) => a - b), range(60));
  }
});

test.serial('a seed replays a default pool, however long its tasks take', async (t) => {
  async function placement(seed, slowEvery) {
    const log = [];
    const handler = (x, rank) => {
      for (const end = performance.now() + (x % slowEvery ? 0 : 25); performance.now() < end;);
      log.push(`${x} on ${rank}`);
      if (rank === 2 && x % 3) throw new Error('unwell');
    };
    await withPool({ size: 5, seed }, handler, (pool) => collect(pool.mapSettled(Task, range(400), { retries: 1 })));
    return log;
  }
  const first = await placement(1, 1000);
  t.deepEqual(await placement(1, 90), first);
  t.notDeepEqual(await placement(2, 1000), first);
});

test.serial('handing out a task touches no more workers among 2,000 than among 20', async (t) => {
  const { Worker } = await import('../../dist/features/pool/worker.js');
  let touches = 0;
  // Every decision about a worker looks at what it holds.
  const holdings = new WeakMap();
  Object.defineProperty(Worker.prototype, 'holding', {
    configurable: true,
    get() {
      return (touches++, holdings.get(this));
    },
    set(value) {
      holdings.set(this, value);
    },
  });
  t.teardown(() => delete Worker.prototype.holding);
  const touchesAmong = (workers) =>
    withPool(
      { size: workers + 1, hosts: range(workers + 1).map((rank) => `host${rank >> 2}`) },
      (x) => x,
      async (pool) => {
        touches = 0;
        for (const x of range(100)) await pool.run(Task, x, { host: x % 2 ? 'host1' : undefined });
        return touches;
      },
    );
  const few = await touchesAmong(20);
  t.true(few > 100);
  t.is(await touchesAmong(2000), few);
});

test.serial('inputs that are read ahead keep to maxBufferedBytes, after thousands of small ones', async (t) => {
  let [held, most] = [0, 0];
  function* inputs() {
    yield* range(20_000);
    for (let left = 400; left > 0; left--) yield ((most = Math.max(most, ++held)), new Uint8Array(MIB / 4));
  }
  await withPool(
    { size: 3 },
    (input) => void (input.length && held--),
    (pool) => collect(pool.map(Task, inputs(), { maxBufferedBytes: 8 * MIB })),
  );
  t.true(most <= 33, `${most} at once`);
});
