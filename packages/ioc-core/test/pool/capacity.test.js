import { once } from 'node:events';
import { join } from 'node:path';
import { setImmediate as turn } from 'node:timers/promises';
import test from 'ava';
import { folderFor } from '../../../../test/support/folders.js';
import { randomFrom } from '../../../../test/support/random.js';
import { createPool, defineRequest } from '../../dist/index.js';
import { collect, gate, job, range, sleep, sum } from '../support/job.js';
import { Task, withPool } from '../support/pool.js';

const withCores = (cores, more) => ({ capacity: () => ({ cores }), ...more });
const byCores = (cores) => ({ cores });

/** Enough for whatever is in flight to have had its effects. */
async function settle() {
  for (let left = 8; left > 0; left--) await turn();
}

/** Adds up what the running handlers take on each rank. */
class Gauge {
  used = [];
  most = 0;

  async during(rank, amount, work) {
    this.most = Math.max(this.most, (this.used[rank] = (this.used[rank] ?? 0) + amount));
    try {
      return await work();
    } finally {
      this.used[rank] -= amount;
    }
  }
}

/** Runs tasks of `{ cores, lasts }` by a clock of its own. Gives the time of the whole, and the tasks as they started. */
async function simulate(workers, tasks) {
  const [gauge, running, started] = [new Gauge(), [], []];
  let [now, over] = [0, false];
  const handler = (index, rank) =>
    gauge.during(rank, tasks[index].cores, () => {
      started.push(index);
      return new Promise((end) => running.push({ until: now + tasks[index].lasts, end }));
    });
  await withPool({ size: workers, pool: withCores(4, { workers: range(workers) }) }, handler, async (pool) => {
    const needs = (index) => byCores(tasks[index].cores);
    const results = collect(pool.map(Task, tasks.keys(), { needs })).finally(() => (over = true));
    for (await settle(); !over; await settle()) {
      if (running.length > 0) now = Math.min(...running.map(({ until }) => until));
      for (const task of running.splice(0)) task.until > now ? running.push(task) : task.end();
    }
    await results;
  });
  return { time: now, started, most: gauge.most };
}

for (const [workers, largeShare] of [
  [1, 0.5],
  [1, 0.03],
  [3, 0.2],
]) {
  test(`with ${largeShare} of the tasks large, ${workers} workers of four cores are kept full`, async (t) => {
    const random = randomFrom(workers);
    const tasks = range(300).map(() => ({ cores: random.chance(largeShare) ? 4 : 1, lasts: random.between(1, 9) }));
    const { time, most } = await simulate(workers, tasks);
    const ideal = sum(tasks.map(({ cores, lasts }) => cores * lasts)) / (4 * workers);
    t.is(most, 4);
    t.true(time <= 1.25 * ideal, `${time / ideal} times the ideal`);
  });
}

test('a large task is overtaken only by the small ones of its batch', async (t) => {
  const tasks = range(120).map((index) => ({ cores: index === 40 ? 4 : 1, lasts: 2 + (index % 5) }));
  const { started } = await simulate(1, tasks);
  t.true(started.indexOf(40) <= 40 + 32, `it started as number ${started.indexOf(40)}`);
});

/** The inputs that start while none ends. An input is its task's needs. */
async function startedAtOnce(capacity, inputs, concurrency) {
  const { open, opened } = gate();
  const started = [];
  const handler = (index) => (started.push(index), opened);
  return withPool({ size: 1, concurrency, pool: { capacity: () => capacity } }, handler, async (pool) => {
    const results = Promise.all(inputs.map((needs, index) => pool.run(Task, index, { needs })));
    await settle();
    const first = started.toSorted((a, b) => a - b);
    open();
    await results;
    return first;
  });
}

test('as many tasks run as fit each amount, whatever the rounding', async (t) => {
  t.deepEqual(await startedAtOnce({ gpus: 1 }, Array(11).fill({ gpus: 0.1 })), range(10));
  t.deepEqual(await startedAtOnce({ gpus: 0.3 }, [{ gpus: 0.1 }, { gpus: 0.2 }]), [0, 1]);
  t.deepEqual(await startedAtOnce({ gpus: 0.3 }, [{ gpus: 0.1 + 0.2 }]), [0]);
  t.deepEqual(await startedAtOnce({ memory: 2e11 }, [{ memory: 1e11 + 1 }, { memory: 1e11 }]), [0]);
  t.deepEqual(await startedAtOnce({ cores: 8, memory: 10 }, Array(4).fill({ cores: 1, memory: 4 })), [0, 1]);
});

test('tasks that wait for a GPU leave the other cores to later ones', async (t) => {
  const inputs = [...Array(40).fill({ cores: 1, gpus: 1 }), ...Array(4).fill({ cores: 1 })];
  t.deepEqual(await startedAtOnce({ cores: 4, gpus: 1 }, inputs), [0, 40, 41]);
});

test("a task without needs runs alone, and a handler's concurrency holds too", async (t) => {
  t.deepEqual(await startedAtOnce({ cores: 4 }, [undefined, { cores: 1 }, {}, undefined]), [0]);
  t.deepEqual(await startedAtOnce({ cores: 4 }, Array(4).fill({ cores: 1 }), 2), [0, 1]);
});

test.serial('a capacity does not give way, however long its tasks take', async (t) => {
  const gauge = new Gauge();
  const handler = (_, rank) => gauge.during(rank, 1, () => sleep(80));
  await withPool({ size: 2, stallTimeout: 10, pool: withCores(2) }, handler, (pool) =>
    collect(pool.map(Task, range(4), { needs: { cores: 1 } })),
  );
  t.is(gauge.most, 2);
});

test('a timeout starts when its task does', async (t) => {
  const handler = (input) => (input === 'first' ? sleep(300) : input);
  const needs = { cores: 1 };
  const [, second] = await withPool({ size: 2, pool: withCores(1) }, handler, (pool) =>
    Promise.all([pool.run(Task, 'first', { needs }), pool.run(Task, 'second', { needs, timeout: 250 })]),
  );
  t.is(second, 'second');
});

test('a task that has timed out or been aborted keeps its share until its handler has ended', async (t) => {
  const [gauge, controller, needs] = [new Gauge(), new AbortController(), { cores: 2 }];
  const handler = (input, rank, signal) =>
    gauge.during(rank, 2, async () => {
      if (input === 'aborted') controller.abort();
      if (signal && !signal.aborted) await once(signal, 'abort');
      await sleep(15);
    });
  const outcomes = await withPool({ size: 2, pool: withCores(3) }, handler, (pool) =>
    Promise.allSettled([
      pool.run(Task, 'late', { needs, timeout: 5, retries: 1 }),
      pool.run(Task, 'aborted', { needs, timeout: Infinity, signal: controller.signal }),
      pool.run(Task, 'plain', { needs }),
    ]),
  );
  t.like(outcomes, [
    { reason: { code: 'ERR_IOC_TIMEOUT' } },
    { reason: { name: 'AbortError' } },
    { status: 'fulfilled' },
  ]);
  t.is(gauge.most, 2);
});

test('tasks that wait only for a handler that never ends fail after stallTimeout', async (t) => {
  const { open, opened } = gate();
  const handler = () => opened;
  await withPool({ size: 2, stallTimeout: 50, pool: withCores(4) }, handler, async (pool) => {
    await t.throwsAsync(pool.run(Task, 0, { needs: { cores: 1 }, timeout: 5 }), { code: 'ERR_IOC_TIMEOUT' });
    await t.throwsAsync(pool.run(Task, 1, { needs: { cores: 4 } }), { message: /Every worker/ });
    open();
  });
});

test('a stop that drops messages rejects the tasks that wait behind one that has timed out', async (t) => {
  const { open, opened } = gate();
  const handler = () => opened;
  await withPool({ size: 2, pool: withCores(1) }, handler, async (pool, ioc) => {
    await t.throwsAsync(pool.run(Task, 0, { timeout: 5 }), { code: 'ERR_IOC_TIMEOUT' });
    const waiting = pool.run(Task, 1);
    await settle();
    ioc.stop({ drain: false });
    await t.throwsAsync(waiting, { code: 'ERR_IOC_STOPPED' });
    open();
  });
});

const UNEVEN = { size: 4, hosts: ['a', 'b', 'c', 'c'], pool: { capacity: (rank) => ({ cores: 2 ** rank }) } };
const whereItRan = (_, rank) => rank;

test('a task that fits no worker fails at once, and alone', async (t) => {
  await withPool(UNEVEN, whereItRan, async (pool) => {
    const refused = (options, message) =>
      t.throwsAsync(pool.run(Task, 0, options), { code: 'ERR_IOC_CAPACITY', message });
    await refused({ needs: { cores: 9 } }, /needs { cores: 9 }, which fits no worker.* has { cores: 8 }/);
    await refused({ needs: { cores: 3 }, host: 'b' }, /no worker on the host 'b'.* has { cores: 2 }/);
    await refused({ host: 'a' }, /no worker on the host 'a'/);
    const results = await collect(pool.mapSettled(Task, [8, 9, 5], { needs: byCores, retries: 2 }));
    t.like(results, [{ value: 3 }, { reason: { code: 'ERR_IOC_CAPACITY', input: 9, index: 1 } }, { value: 3 }]);
    await t.throwsAsync(collect(pool.map(Task, [1, 9], { needs: byCores })), { code: 'ERR_IOC_CAPACITY' });
  });
});

test('a task goes to its host while that has room, and then others help', async (t) => {
  const ranks = await withPool(UNEVEN, whereItRan, (pool) =>
    collect(pool.map(Task, range(4), { needs: { cores: 1 }, host: () => 'b' })),
  );
  t.deepEqual(ranks, [1, 1, 2, 3]);
});

test('a retry goes to another host, and then another worker, of those that it fits', async (t) => {
  const ranks = { 2: [], 4: [], 8: [] };
  const handler = (cores, rank) => (ranks[cores].push(rank), Promise.reject(new Error('bad')));
  await withPool(UNEVEN, handler, async (pool) => {
    for (const cores of [2, 4, 8]) await t.throwsAsync(pool.run(Task, cores, { needs: { cores }, retries: 2 }));
  });
  t.deepEqual([new Set(ranks[2]).size, ranks[2].slice(0, 2).includes(1)], [3, true]);
  t.true(ranks[4][0] !== ranks[4][1] && ranks[4][0] === ranks[4][2] && !ranks[4].includes(1));
  t.deepEqual(ranks[8], [3, 3, 3]);
});

test('a worker that only fails does not get most of the tasks', async (t) => {
  const handler = (_, rank) => (rank === 1 ? Promise.reject(new Error('broken')) : settle().then(settle));
  const results = await withPool({ size: 4, seed: 1, pool: withCores(8) }, handler, (pool) =>
    collect(pool.mapSettled(Task, range(600), { needs: { cores: 1 } })),
  );
  t.true(results.filter(({ reason }) => reason).length < 200);
});

test('a map reads lazily, and a recorded task needs no room', async (t) => {
  const journal = join(folderFor(t), 'journal');
  let [read, ended, mostAhead] = [0, 0, 0];
  function* inputs() {
    for (read = ended = 0; read < 200; mostAhead = Math.max(mostAhead, read - ended)) yield read++;
  }
  const onProgress = ({ done }) => (ended = done);
  for (const cores of [4, 0.5]) {
    const results = await withPool({ size: 2, pool: withCores(cores) }, whereItRan, (pool) =>
      collect(pool.map(Task, inputs(), { needs: { cores: 1 }, journal, onProgress })),
    );
    t.deepEqual(results, Array(200).fill(1));
  }
  t.true(mostAhead <= 4 + 32, `${mostAhead} ahead`);
});

test('results that pass maxBufferedBytes hold tasks back, and all still come', async (t) => {
  const handler = (index) => settle().then(() => new Uint8Array(1000).fill(index));
  const options = { needs: (index) => byCores(index % 3 ? 4 : 1), maxBufferedBytes: 3000 };
  const results = await withPool({ size: 3, pool: withCores(4) }, handler, (pool) =>
    collect(pool.map(Task, range(90), options)),
  );
  t.deepEqual(
    results.map(([first]) => first),
    range(90),
  );
});

for (const size of [1, 3]) {
  test(`on ${size} ranks, tasks that fill the workers await subtasks, which all pools together keep within the capacity`, async (t) => {
    const Leaf = defineRequest('leaf');
    const gauge = new Gauge();
    const pools = [];
    const setUp = (ioc) => {
      const pool = (pools[ioc.rank] = createPool(ioc, withCores(4, { workers: range(size) })));
      ioc.on(Task, () => collect(pool.map(Leaf, [1, 4, 1, 3, 1, 2, 1, 1], { needs: byCores })).then(sum));
      ioc.on(Leaf, (cores) => gauge.during(ioc.rank, cores, () => settle().then(() => cores)));
    };
    const totals = await job({ size }, setUp, () => collect(pools[0].map(Task, range(9), { needs: { cores: 2 } })));
    t.deepEqual([totals, gauge.most], [Array(9).fill(14), 4]);
  });
}

test('bad amounts and unknown names are refused', async (t) => {
  const wrong = (message) => ({ code: 'ERR_IOC_ARGUMENT', message });
  await withPool({ size: 2, pool: withCores(4) }, whereItRan, async (pool, ioc) => {
    t.throws(() => createPool(ioc, { capacity: { cores: 4 } }), wrong(/capacity to be a function/));
    t.throws(() => createPool(ioc, { capacity: async () => ({}) }), wrong(/capacity\(1\) returns to be an object/));
    t.throws(() => createPool(ioc, withCores(4, { prefetch: 1 })), wrong(/no prefetch/));
    for (const cores of [-1, NaN, Infinity, '4', undefined]) {
      t.throws(() => createPool(ioc, withCores(cores)), wrong(/'cores' in what capacity\(1\) returns/));
      await t.throwsAsync(pool.run(Task, 0, { needs: { cores } }), wrong(/'cores' in needs to be a finite number/));
    }
    for (const needs of [4, null, [4], new Map(), byCores])
      await t.throwsAsync(pool.run(Task, 0, { needs }), wrong(/needs to be an object of amounts/));
    t.throws(() => pool.map(Task, [], { needs: { core: 1 } }), wrong(/'core', which is in no worker.* have cores/));
    await t.throwsAsync(collect(pool.mapSettled(Task, [-1], { needs: byCores })), wrong(/what needs\(\) returns/));
    await t.throwsAsync(createPool(ioc).run(Task, 0, { needs: { cores: 1 } }), wrong(/no capacity/));
  });
});
