// Each workload registers its handlers on one rank, and returns what rank 0 does: a function that resolves to figures.
// They use the public API with default options, and check what arrived, so that no work can be optimised away.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createHostCache, createPool } from '@mpi-ioc/ioc-core';
import { MIB, proportionalBytes, wireBytes } from '../test/support/gauges.js';
import { randomFrom } from '../test/support/random.js';
import { collect, compute, range, sum } from '../test/support/work.js';
import { median, roundTripAfterPause } from './statistics.js';
import { AnyValue, Ask, Big, Reading, reading, row, Table, Task } from './types.js';

/** As many as mpi4py's baseline times. V8 compiles the hot path during these. */
const COLD_ROUNDS = 50_000;

/** Between hosts a message takes some twenty times as long, so there are fewer. */
const scaled = (ioc, count) => (ioc.hosts.length > 1 ? count / 10 : count);
const hostMs = () => Number(process.hrtime.bigint()) / 1e6;

/** Seconds that `body(count)` takes, after a tenth as much to warm up. */
async function timed(body, count) {
  await body(count / 10);
  const start = performance.now();
  await body(count);
  return (performance.now() - start) / 1000;
}

/** Returns a function that sends a message there and back so many times, and resolves to the last echo. */
function pingPong(ioc, type, options) {
  let left = 0;
  let finish;
  ioc.on(type, (message, source) => {
    if (ioc.rank === 0 && --left === 0) finish(message);
    else ioc.send(source, type, message, options);
  });
  return (message, rounds) => {
    left = rounds;
    ioc.send(1, type, message);
    return new Promise((resolve) => (finish = resolve));
  };
}

function echoes(ioc) {
  const play = pingPong(ioc, Reading);
  return async (count) => assert.deepEqual(await play(reading(1), count), reading(1));
}

function latency(ioc) {
  const echo = echoes(ioc);
  const rounds = scaled(ioc, 500_000);
  return async () => ({ latency_us: ((await timed(echo, rounds)) / rounds / 2) * 1e6 });
}

/** For a fixed time, since on a busy host a count could take minutes. */
function roundTrips(ioc) {
  ioc.on(Task, (task) => task);
  return async () => {
    let id = 0;
    const start = performance.now();
    while (performance.now() - start < 3000) assert.equal((await ioc.request(1, Task, { id })).id, id++);
    return { round_trip_us: ((performance.now() - start) / id) * 1e3 };
  };
}

function coldLatency(ioc) {
  const echo = echoes(ioc);
  return async () => {
    const start = performance.now();
    await echo(COLD_ROUNDS);
    return { cold_latency_us: ((performance.now() - start) / COLD_ROUNDS / 2) * 1e3 };
  };
}

/** Seconds that `body(count)` takes, after as much to warm up. */
async function timedSecondRun(body, count) {
  await body(count);
  const start = performance.now();
  await body(count);
  return (performance.now() - start) / 1000;
}

/** One function is the handler of three types, so V8 cannot compile it for just one. */
function shortLatency(ioc) {
  const [echo, value, table] = [echoes(ioc), pingPong(ioc, AnyValue), pingPong(ioc, Table)];
  const rounds = 30_000;
  return async () => {
    await value(reading(1), 1000);
    await table(row(1), 1000);
    return { short_latency_us: ((await timedSecondRun(echo, rounds)) / rounds / 2) * 1e6 };
  };
}

const bandwidth = (figure, options) => (ioc) => {
  const play = pingPong(ioc, Big, options);
  const data = new Float64Array(1 << 20).fill(1);
  const rounds = 100;
  return async () => {
    const seconds = await timed(async (count) => assert.equal((await play({ data }, count)).data.at(-1), 1), rounds);
    return { [figure]: (data.byteLength * rounds * 2) / seconds / 1e9 };
  };
};

const stream = (figure, type, total, make) => (ioc) => {
  let received = 0;
  ioc.on(type, ({ id }) => {
    if (id === received) received++;
  });
  ioc.on(Ask, () => {
    const count = received;
    received = 0;
    return count;
  });
  async function send(count) {
    for (let id = 0; id < count; id++) if (!ioc.send(1, type, make(id))) await ioc.drain();
    assert.equal(await ioc.request(1, Ask, null), count);
  }
  return async () => ({ [figure]: total / (await timed(send, total)) });
};

async function mapAll(pool, total, options) {
  function* inputs() {
    for (let id = 0; id < total; id++) yield { id };
  }
  let done = 0;
  for await (const { id } of pool.map(Task, inputs(), options)) done += id === done;
  assert.equal(done, total);
}

function tasks(ioc) {
  ioc.on(Task, (task) => task);
  const total = 2_000_000;
  return async () => ({ tasks_per_s: total / (await timed((count) => mapAll(createPool(ioc), count), total)) });
}

function shortTasks(ioc) {
  ioc.on(Task, (task) => task);
  const total = 100_000;
  return async () => ({
    short_tasks_per_s: total / (await timedSecondRun((count) => mapAll(createPool(ioc), count), total)),
  });
}

/** Each map has a new journal, so that every task is run and recorded. */
function journalledTasks(ioc) {
  ioc.on(Task, (task) => task);
  const total = 500_000;
  return async () => {
    const folder = mkdtempSync(join(tmpdir(), 'mpi-ioc-bench-'));
    const sweep = (count) => mapAll(createPool(ioc), count, { journal: join(folder, `${count}.journal`) });
    try {
      return { journalled_tasks_per_s: total / (await timed(sweep, total)) };
    } finally {
      rmSync(folder, { recursive: true });
    }
  };
}

const EMPTY_TASK = new URL('empty-task.js', import.meta.url);

/** One task at a time on one worker. `makeHandler` is called on that worker only. */
const oneAtATime = (figure, total, makeHandler) => async (ioc) => {
  if (ioc.rank === 1) ioc.on(Task, await makeHandler(ioc), { concurrency: 1 });
  const sweep = (count) => mapAll(createPool(ioc, { workers: [1] }), count);
  return async () => ({ [figure]: total / (await timed(sweep, total)) });
};

function onThread(ioc) {
  const threads = import('piscina').then(({ Piscina }) => new Piscina({ filename: EMPTY_TASK.href, maxThreads: 1 }));
  ioc.onStop(async () => (await threads).destroy());
  return async (task) => (await threads).run(task);
}

/** The shortest of a series of task lengths that keeps the worker in its tasks for 90% of the time. */
function shortestTask(ioc) {
  let taskMs = 0;
  ioc.on(Ask, (milliseconds) => void (taskMs = milliseconds));
  ioc.on(Task, (task) => {
    compute(taskMs);
    return task;
  });
  return async () => {
    for (const microseconds of [1, 2, 3, 5, 7, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000]) {
      await ioc.request(1, Ask, microseconds / 1000);
      const total = 10 * Math.ceil(40_000 / microseconds);
      const seconds = await timed((count) => mapAll(createPool(ioc), count), total);
      if ((total * microseconds) / 1e6 >= 0.9 * seconds) return { shortest_task_us: microseconds };
    }
    return { shortest_task_us: NaN };
  };
}

/** Three workers, one of them ten times slower. A task blocks its thread without using a core, as there are only two. */
function balance(ioc) {
  const cell = new Int32Array(new SharedArrayBuffer(4));
  ioc.on(Task, (task) => (Atomics.wait(cell, 0, 0, ioc.rank === 1 ? 100 : 10), task));
  const idealMs = 210 / (1 / 100 + 2 / 10);
  return async () => {
    const start = performance.now();
    await mapAll(createPool(ioc), 210);
    return { balance: (performance.now() - start) / idealMs };
  };
}

/** Nothing if the measured commit lacks the option. */
function poolOfFourCores(ioc) {
  try {
    return createPool(ioc, { capacity: () => ({ cores: 4 }) });
  } catch (error) {
    if (!/no option 'capacity'/.test(error.message)) throw error;
  }
}

/** Three workers of four cores, and a lazy map of which a task in five needs all four. Tasks sleep for 10 to 50 ms. */
function mixedTasks(ioc) {
  const random = randomFrom(1);
  const tasks = range(600).map(() => ({ cores: random.chance(0.2) ? 4 : 1, milliseconds: random.between(10, 50) }));
  let used = 0;
  ioc.on(Ask, async ({ cores, milliseconds }) => {
    assert.ok((used += cores) <= 4);
    await sleep(milliseconds);
    used -= cores;
  });
  const idealMs = sum(tasks.map(({ cores, milliseconds }) => cores * milliseconds)) / (4 * (ioc.size - 1));
  return async () => {
    const pool = poolOfFourCores(ioc);
    if (pool === undefined) return {};
    const start = performance.now();
    const results = await collect(pool.map(Ask, tasks.values(), { needs: ({ cores }) => ({ cores }) }));
    assert.equal(results.length, tasks.length);
    return { mixed_tasks: (performance.now() - start) / idealMs };
  };
}

function idle(ioc) {
  ioc.on(Ask, () => {
    const at = hostMs();
    const { user, system } = process.cpuUsage();
    return { at, cpuMs: (user + system) / 1000, rss: process.memoryUsage.rss() };
  });
  return async () => {
    await sleep(500);
    const before = await ioc.request(1, Ask, null);
    await sleep(2000);
    const after = await ioc.request(1, Ask, null);
    const idle_percent = (100 * (after.cpuMs - before.cpuMs)) / (after.at - before.at);
    return { idle_percent, memory_mb: after.rss / 1e6 };
  };
}

function wake(ioc) {
  ioc.on(Task, (task) => task);
  return async () => ({ wake_ms: await roundTripAfterPause(() => ioc.request(1, Task, { id: 1 })) });
}

const ARRAY_BYTES = 256 * MIB;

/** Every rank gets one cached array, and reads all its pages. */
function hostMemory(ioc) {
  const cache = createHostCache(ioc, 'array', () => new Uint8Array(ARRAY_BYTES).fill(1), { shared: true });
  let kept;
  async function get() {
    const start = performance.now();
    kept = await cache.get(0);
    const getMs = performance.now() - start;
    for (let index = 0; index < ARRAY_BYTES; index += 4096) assert.equal(kept[index], 1);
    return getMs;
  }
  ioc.on(Ask, (step) => (step === 'get' ? get() : proportionalBytes()));
  return async () => {
    const before = sum(await ioc.requestAll(Ask, 'memory'));
    const times = [];
    for (const rank of ioc.host.ranks) times.push(await ioc.request(rank, Ask, 'get'));
    const host_memory = (sum(await ioc.requestAll(Ask, 'memory')) - before) / ARRAY_BYTES;
    return { host_memory, shared_get_ms: median(times.slice(1)) };
  };
}

function broadcast(ioc) {
  ioc.on(Ask, (data) => (data ? assert.equal(data.at(-1), 1) : wireBytes()));
  return async () => {
    const data = new Uint8Array(ARRAY_BYTES / 4).fill(1);
    const before = await ioc.request(ioc.size - 1, Ask, null);
    await ioc.requestAll(Ask, data);
    return { crossings: ((await ioc.request(ioc.size - 1, Ask, null)) - before) / data.length };
  };
}

export const workloads = {
  launch: (ioc) => () => ({ [`launch_${ioc.size}_s`]: (Date.now() - Number(process.env.LAUNCHED_AT)) / 1000 }),
  idle,
  wake,
  coldLatency,
  shortLatency,
  shortTasks,
  roundTrips,
  latency,
  stream: stream('messages_per_s', Reading, 20_000_000, reading),
  anyValue: stream('values_per_s', AnyValue, 2_000_000, reading),
  table: stream('tables_per_s', Table, 1_000_000, row),
  tableAsValue: stream('tables_as_values_per_s', AnyValue, 1_000_000, row),
  bandwidth: bandwidth('gb_per_s'),
  transfer: bandwidth('transfer_gb_per_s', { transfer: true }),
  tasks,
  journalledTasks,
  plainTasks: oneAtATime('plain_tasks_per_s', 500_000, () => (task) => task),
  isolatedTasks: oneAtATime('isolated_tasks_per_s', 30_000, async () =>
    (await import('@mpi-ioc/processes')).isolated(EMPTY_TASK),
  ),
  piscinaTasks: oneAtATime('piscina_tasks_per_s', 30_000, onThread),
  shortestTask,
  balance,
  mixedTasks,
  hostMemory,
  broadcast,
};
