// When the bounds give way, and by how much. Serial, since each test's timers would count for the others.
import { execFileSync } from 'node:child_process';
import test from 'ava';
import { defineMessage } from '../../dist/index.js';
import { collect, gate, job, range, sleep } from '../support/job.js';
import { Task, withPool } from '../support/pool.js';

const Chunk = defineMessage('chunk');
const MIB = 2 ** 20;

/** When each task started, of those that all wait for `released`. */
async function startsUntil(released, options) {
  const starts = [];
  let open = true;
  void released.then(() => (open = false));
  const handler = () => (open && starts.push(performance.now()), released);
  await withPool({ size: 2, pool: { prefetch: 0 }, ...options }, handler, (pool) =>
    collect(pool.map(Task, range(500))),
  );
  return starts;
}

test.serial(
  'without proof, one more task starts after stallTimeout, and then after twice as long each time',
  async (t) => {
    const starts = await startsUntil(sleep(1500), { stallTimeout: 50 });
    t.true(starts.length >= 2 && starts.length <= 5, `${starts.length} at once`);
    starts.forEach((at, step) => t.true(at - starts[0] >= 45 * (2 ** step - 1), `step ${step} came early`));
  },
);

test.serial("tasks that wait for an unref'd timer get two neighbours at most", async (t) => {
  const starts = await startsUntil(sleep(1000, undefined, { ref: false }));
  t.true(starts.length <= 3, `${starts.length} at once`);
});

test.serial("an unref'd timer does not keep tasks from the one that they await", async (t) => {
  const last = gate();
  const guard = setTimeout(() => t.fail('still waiting'), 20_000).unref();
  t.teardown(() => clearTimeout(guard.ref()));
  const handler = (x) => (x === 19 ? last.open() : last.opened);
  const all = (pool) => Promise.all(range(20).map((x) => pool.run(Task, x)));
  t.is((await withPool({ size: 3, stallTimeout: Infinity }, handler, all)).length, 20);
});

test.serial('tasks with a timeout get the one that they await before their time is up', async (t) => {
  const last = gate();
  const handler = (x) => (x === 29 ? last.open() : last.opened);
  const all = (pool) => collect(pool.map(Task, range(30), { timeout: 20_000 }));
  t.is((await withPool({ size: 2, stallTimeout: Infinity }, handler, all)).length, 30);
});

test.serial('a job is not stuck while a timeout is to come', async (t) => {
  const outcome = withPool(
    { size: 2, stallTimeout: 20 },
    (_, __, signal) => new Promise((done) => signal.addEventListener('abort', done)),
    (pool) => pool.run(Task, 0, { timeout: 500 }).catch(({ code }) => code),
  );
  t.is(await outcome, 'ERR_IOC_TIMEOUT');
});

test.serial('once waiting tasks have given up their slots, the rest run without further steps', async (t) => {
  const ticker = setInterval(() => {}, 50);
  t.teardown(() => clearInterval(ticker));
  const last = gate();
  const handler = (x) => (x === 0 ? last.opened : x === 2999 && last.open());
  const options = { size: 2, stallTimeout: 50, pool: { prefetch: 0 } };
  t.is((await withPool(options, handler, (pool) => collect(pool.map(Task, range(3000))))).length, 3000);
});

test.serial('tasks that all wait for ever end the job, once none is left to start', async (t) => {
  let started = 0;
  const handler = () => (started++, gate().opened);
  const run = withPool({ size: 3 }, handler, (pool) => collect(pool.map(Task, range(100))));
  await t.throwsAsync(run, { code: 'ERR_IOC_STUCK' });
  t.is(started, 100);
});

test.serial('a receiver that is slow, but gets on, is sent no more than its window', async (t) => {
  let [sent, handled, most] = [0, 0, 0];
  const setUp = (ioc) => ioc.on(Chunk, () => ++handled < 40 && sleep(25), { concurrency: 1 });
  await job({ size: 2, stallTimeout: 400 }, setUp, async (ioc) => {
    while (sent < 1000) {
      most = Math.max(most, ++sent - handled);
      if (!ioc.send(1, Chunk, new Uint8Array(10_000))) await ioc.drain();
    }
  });
  t.true(most * 10_000 < 9 * MIB, `${most} messages ahead`);
});

test.serial('ranks that flood each other from main do not pass for a ring of handlers', async (t) => {
  const sent = [0, 0];
  const released = sleep(700).then(() => [...sent]);
  const setUp = (ioc) => ioc.on(Chunk, () => released, { concurrency: 1 });
  const flood = async (ioc) => {
    while (sent[ioc.rank]++ < 60) if (!ioc.send(1 - ioc.rank, Chunk, new Uint8Array(MIB))) await ioc.drain();
  };
  await job({ size: 2 }, setUp, (_, ranks) => Promise.all(ranks.map(flood)));
  t.true(Math.max(...(await released)) <= 16, `${await released} MiB were sent`);
});

test.serial('importing a package changes no global', (t) => {
  const program = `
    const members = (object) => Reflect.ownKeys(object).map((key) => Reflect.getOwnPropertyDescriptor(object, key));
    const objects = [Atomics, Error, Promise, Promise.prototype, JSON, console, await import('node:child_process').then((m) => m.default)];
    const look = () => [...objects.flatMap(members).map(({ value }) => value), ...Object.keys(globalThis)];
    const before = look();
    for (const name of ['ioc-core', 'ioc-core/memory', 'mpi-native', 'capabilities', 'files', 'processes']) await import('@mpi-ioc/' + name);
    const after = look();
    console.log(after.length === before.length && after.every((value, index) => value === before[index]));`;
  t.is(execFileSync(process.execPath, ['--input-type=module', '-e', program], { encoding: 'utf8' }), 'true\n');
});
