// Tasks that await tasks.
import { execFile, spawn } from 'node:child_process';
import { pbkdf2 } from 'node:crypto';
import { promisify } from 'node:util';
import test from 'ava';
import { createHostCache, createPool, defineRequest } from '../../dist/index.js';
import { collect, gate, job, range, sleep, sum } from '../support/job.js';
import { Task, withPool } from '../support/pool.js';

const [Top, Middle, Leaf] = ['top', 'middle', 'leaf'].map((name) => defineRequest(name));

const cases = {
  'plain subtasks': () => ({}),
  'subtasks that prefer a host': (ioc) => ({ host: ioc.hosts[0].name }),
  'subtasks that are retried': () => ({ retries: 1 }),
};

for (const [name, optionsOf] of Object.entries(cases)) {
  test.serial(`tasks that wait for a place in concurrency do not keep out ${name}`, async (t) => {
    for (const seed of [undefined, 1]) {
      let pool;
      let calls = 0;
      const setUp = (ioc) => {
        const options = optionsOf(ioc);
        const twice = (type) => async (x) => (await pool.run(type, x, options)) + (await pool.run(type, x, options));
        ioc.on(Top, twice(Middle), { concurrency: 2 });
        ioc.on(Middle, twice(Leaf), { concurrency: 1 });
        ioc.on(Leaf, (x) => (options.retries && calls++ % 2 === 0 ? Promise.reject(new Error('once')) : sleep(1, x)));
      };
      const results = await job({ size: 1, seed }, setUp, (ioc) =>
        collect((pool = createPool(ioc)).map(Top, range(5))),
      );
      t.deepEqual(results, [0, 4, 8, 12, 16]);
    }
  });
}

/** A build in which every target needs the one at `place`, and gets its promise from rank 0. */
function build(options, count, place, { start = () => {} } = {}) {
  const memo = new Map();
  let pool;
  const make = (target) => memo.get(target) ?? memo.set(target, pool.run(Top, target)).get(target);
  const setUp = (ioc) => {
    ioc.on(Middle, make);
    ioc.on(Top, async (target) => (target === place ? 1 : 1 + (await ioc.request(0, Middle, place))));
  };
  return job({ stallTimeout: 200, ...options }, setUp, async (ioc) => {
    pool = createPool(ioc);
    start(ioc);
    return sum(await Promise.all(range(count).map(make)));
  });
}

test.serial('tasks finish wherever in the queue the task is that they all await', async (t) => {
  for (const options of [{ size: 1 }, { size: 3 }, { size: 3, seed: 1 }]) {
    for (const [count, place] of [
      [9, 8],
      [40, 20],
      [2000, 700],
    ])
      t.is(await build(options, count, place), 2 * count - 1);
  }
});

test.serial('a timer that ticks beside them only delays that', async (t) => {
  let ticker;
  t.teardown(() => clearInterval(ticker));
  t.is(await build({ size: 3 }, 9, 8, { start: () => (ticker = setInterval(() => {}, 50)) }), 17);
});

test.serial('tasks that were sent ahead finish when they await the last of their kind', async (t) => {
  const last = gate();
  const handler = async (x) => (x === 3039 ? last.open() : x >= 3000 && last.opened);
  const results = await withPool({ size: 2 }, handler, (pool) => collect(pool.map(Task, range(3040))));
  t.is(results.length, 3040);
});

test.serial(
  'subtasks that share promises finish beside an idle child, a deadline and an interval, after stallTimeout',
  async (t) => {
    const helper = spawn('cat');
    t.teardown(() => helper.kill());
    const built = [];
    let pool;
    const make = (target) => (built[target] ??= pool.run(Task, target));
    async function handler(target) {
      const timers = [setInterval(() => {}, 1000), setTimeout(() => t.fail('too late'), 20_000)];
      const needs = target === 0 ? range(9).map((n) => n + 1) : target < 9 ? [9] : [];
      return 1 + sum(await Promise.all(needs.map(make)).finally(() => timers.forEach(clearTimeout)));
    }
    t.is(await withPool({ size: 1, stallTimeout: 50 }, handler, (own) => ((pool = own), make(0))), 18);
  },
);

test.serial('tasks that await a later one finish beside an idle child, after stallTimeout', async (t) => {
  const helper = spawn('cat');
  t.teardown(() => helper.kill());
  t.is(await build({ size: 3 }, 9, 8), 17);
});

test.serial('a seed replays a pool beside a timer that never fires', async (t) => {
  const guard = setTimeout(() => {}, 600_000);
  t.teardown(() => clearTimeout(guard));
  const placement = () =>
    withPool(
      { size: 4, seed: 7 },
      (_, rank) => rank,
      (pool) => collect(pool.map(Task, range(3000))),
    );
  const first = await placement();
  for (let run = 0; run < 4; run++) t.deepEqual(await placement(), first);
});

test.serial('a map reads on when its tasks await a later one', async (t) => {
  const later = gate();
  const handler = (x) => (x === 60 ? later.open() : later.opened);
  const results = await withPool({ size: 2 }, handler, (pool) => collect(pool.map(Task, range(80).values())));
  t.is(results.length, 80);
});

test.serial('a map reads on past maxBufferedBytes when its tasks await a later one', async (t) => {
  const later = gate();
  const handler = ([x]) => (x === 19 ? later.open() : later.opened);
  const inputs = range(20).map((x) => new Uint8Array(100_000).fill(x));
  const options = { maxBufferedBytes: 200_000 };
  const results = await withPool({ size: 3 }, handler, (pool) => collect(pool.map(Task, inputs, options)));
  t.is(results.length, 20);
});

const sharings = {
  'a memoized async function'(ioc, load) {
    const memo = [];
    return (key) => (memo[key] ??= load(key));
  },
  'a host cache'(ioc, load) {
    const cache = createHostCache(ioc, 'tables', load);
    return (key) => cache.get(key);
  },
};

for (const [name, share] of Object.entries(sharings)) {
  test.serial(`tasks share a subtask through ${name}`, async (t) => {
    const setUp = (ioc) => {
      const pool = createPool(ioc);
      const get = share(ioc, async (key) => pool.run(Leaf, await sleep(5, key)));
      ioc.on(Leaf, (key) => key);
      ioc.on(Top, async (n) => get(n >> 3));
    };
    const results = await job({ size: 3 }, setUp, (ioc) => collect(createPool(ioc).map(Top, range(64))));
    t.deepEqual(
      results,
      range(64).map((n) => n >> 3),
    );
  });
}

test.serial("a subtask finds the workers on which its type's concurrency has room", async (t) => {
  const chain = (depth, seed) => {
    const setUp = (ioc) => {
      const pool = createPool(ioc, { workers: range(5) });
      ioc.on(Top, async (left) => (left === 0 ? [ioc.rank] : [ioc.rank, ...(await pool.run(Top, left - 1))]), {
        concurrency: 1,
      });
    };
    const options = { size: 5, seed, stallTimeout: 100 };
    return job(options, setUp, (ioc) => createPool(ioc).run(Top, depth - 1));
  };
  for (const seed of [undefined, 1]) t.deepEqual((await chain(5, seed)).sort(), range(5));
});

const waits = {
  'a child process': () => promisify(execFile)('sleep', ['1.4']),
  'a timer': () => sleep(1400),
  'turn after turn of the event loop': async () => {
    for (const end = performance.now() + 1400; performance.now() < end;) await new Promise(setImmediate);
  },
  'the thread pool': () => promisify(pbkdf2)('word', 'salt', 1_500_000, 32, 'sha512'),
};

for (const [name, wait] of Object.entries(waits)) {
  test.serial(`tasks that await ${name} keep their places, even beside a timer that ticks`, async (t) => {
    const ticker = setInterval(() => {}, 50);
    t.teardown(() => clearInterval(ticker));
    let [running, most] = [0, 0];
    const handler = (x) => (
      (most = Math.max(most, ++running)),
      Promise.resolve(x === 0 && wait()).finally(() => running--)
    );
    await withPool({ size: 2, pool: { prefetch: 0 } }, handler, (pool) => collect(pool.map(Task, range(5))));
    t.is(most, 1);
  });
}

test.serial('the generations of a crawl share one set of places', async (t) => {
  let [pool, running, most, visited] = [undefined, 0, 0, 0];
  async function visit(depth) {
    most = Math.max(most, ++running);
    await sleep(1);
    running--;
    visited++;
    if (depth < 6) range(2).forEach(() => pool.run(Task, depth + 1));
  }
  await withPool({ size: 1 }, visit, (own) => (pool = own).run(Task, 0));
  t.is(visited, 127);
  t.true(most <= 2, `${most} at once`);
});
