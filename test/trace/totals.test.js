import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { forEachLine, openCheckpoint, readArray, writeArray, writeInOrder } from '@mpi-ioc/files';
import { createIoc, createPool, createShardedMap, defineMessage, defineRequest, t as field } from '@mpi-ioc/ioc-core';
import { memoryTransports } from '@mpi-ioc/ioc-core/memory';
import test from 'ava';
import { folderFor } from '../support/folders.js';
import { gate, range, sum } from '../support/work.js';
import { dataOf, traced } from './support.js';

const Note = defineMessage('note', { n: field.int32 });
const Large = defineMessage('large');
const Ask = defineRequest('ask');

const slicesOf = ({ slices }) => range(slices.length / 4).map((at) => slices.slice(4 * at, 4 * at + 4));
const eventsOf = (file) => JSON.parse(readFileSync(file, 'utf8')).traceEvents.filter(({ ph }) => ph === 'X');

test.serial('totals are exact, and merged slices cover the whole job', async (t) => {
  const file = join(folderFor(t), 'job.html');
  const ranks = await traced(file, { size: 3 }, (ioc) => {
    ioc.on(Note, () => {});
    ioc.on(Ask, async () => 1);
    return async () => {
      for (let n = 0; n < 30_000 * (ioc.rank + 1); n++)
        if (!ioc.send((ioc.rank + 1) % 3, Note, { n })) await ioc.drain();
      for (let n = 0; n < 7; n++) await ioc.request(0, Ask, n);
      await ioc.allgather(new Uint8Array(100_000));
      await ioc.barrier();
    };
  });
  const { types, traffic, ranks: rows } = dataOf(file);
  t.deepEqual(
    Object.fromEntries(
      types.filter(({ kind }) => kind !== 'drain').map(({ kind, name, count }) => [`${kind} ${name}`, count]),
    ),
    {
      'main main': 3,
      'handler note': 180_000,
      'handler ask': 21,
      'reply ask': 21,
      'collective allgather()': 3,
      'collective barrier()': 3,
    },
  );
  t.deepEqual(traffic.messages, [14, 30_007, 7, 7, 0, 60_000, 90_007, 0, 0]);
  const bytesOf = (wanted) => sum(types.filter(({ kind }) => kind === wanted).map(({ bytes }) => bytes));
  t.is(bytesOf('handler'), sum(ranks.map((ioc) => ioc.stats().bytesSent)));
  t.is(sum(traffic.bytes), bytesOf('handler') + bytesOf('reply'));
  t.is(sum(traffic.collectiveBytes), bytesOf('collective'));
  t.true(bytesOf('collective') >= 600_000);
  const notes = slicesOf(rows[0]).filter(([type]) => types[type].name === 'note');
  t.true(notes.length <= 20_000);
  t.is(sum(notes.map(([, count]) => count)), 90_000);
});

test.serial('with more types than the table has rows, or a rank has slices, the totals stay exact', async (t) => {
  const file = join(folderFor(t), 'job.html');
  const many = range(1200).map((n) => defineMessage(`type ${n}`));
  await traced(file, { size: 200 }, (ioc) => () => {
    for (const type of ioc.rank === 0 ? many : []) {
      ioc.on(type, () => {});
      ioc.send(0, type, 0);
    }
  });
  const { types, ranks } = dataOf(file);
  t.is(types.length, 501);
  t.is(sum(types.map(({ count }) => count)), 1200 + 200);
  t.true(slicesOf(ranks[0]).length <= 1000);
});

test.serial('trace events have main, collective calls, waits for room and calls on files', async (t) => {
  const folder = folderFor(t);
  const [file, text, array] = ['job.json', 'lines.txt', 'array.npy'].map((name) => join(folder, name));
  await traced(file, { size: 2 }, (ioc) => {
    ioc.on(Large, () => {});
    return async () => {
      while (ioc.send(1 - ioc.rank, Large, new Uint8Array(1e6)));
      await ioc.drain();
      await writeInOrder(ioc, text, (write) => write('line\n'));
      await forEachLine(ioc, text, () => {});
      await writeArray(ioc, array, new Float64Array(4));
      await readArray(ioc, array);
      await (await openCheckpoint(ioc, join(folder, 'checkpoint'))).save({});
    };
  });
  const events = eventsOf(file);
  const ranksWith = (wanted) => events.filter(({ name }) => name === wanted).map(({ tid }) => tid);
  const calls = ['writeInOrder', 'forEachLine', 'writeArray', 'readArray', 'openCheckpoint', 'checkpoint.save'];
  for (const name of ['main', 'drain()', ...calls.map((call) => `${call}()`)])
    t.deepEqual(ranksWith(name), [0, 1], name);
  t.true(ranksWith('barrier()').length > 2);
});

test.serial('a call on files has the bytes that it has read or written, also inside another', async (t) => {
  const folder = folderFor(t);
  const [file, text, copy, array, saved] = ['job.html', 'a', 'b', 'c.npy', 'd'].map((name) => join(folder, name));
  writeFileSync(text, 'line\n'.repeat(1000));
  await traced(file, { size: 3 }, (ioc) => async () => {
    await writeInOrder(ioc, copy, (write) => forEachLine(ioc, text, (line) => write(line)));
    await writeArray(ioc, array, new Float64Array(100));
    await readArray(ioc, array);
    const [map, again] = ['map', 'again'].map((name) => createShardedMap(ioc, name, { merge: 'sum' }));
    const { save } = await openCheckpoint(ioc, saved, { map });
    for (const n of range(100)) map.update(n, 1);
    await save('state');
    await openCheckpoint(ioc, saved, { map: again });
  });
  const pieces = ['state', 'rank-0', 'rank-1', 'rank-2'].map((name) => statSync(join(saved, 'save-1', name)).size);
  const calls = dataOf(file).types.filter(({ kind }) => kind === 'file');
  t.deepEqual(Object.fromEntries(calls.map(({ name, bytes }) => [name, bytes])), {
    'forEachLine()': 5000,
    'writeInOrder()': 4000,
    'writeArray()': statSync(array).size,
    'readArray()': 2400,
    'checkpoint.save()': sum(pieces),
    'openCheckpoint()': sum(pieces),
  });
});

test.serial('rank 0 alone may ask for the page', async (t) => {
  const trace = join(folderFor(t), 'job.html');
  for (const seed of range(5)) {
    const transports = memoryTransports({ size: 8, seed });
    const ranks = await Promise.all(
      transports.map((transport, rank) => createIoc({ transport, ...(rank === 0 && { trace }) })),
    );
    await Promise.all(ranks.map((ioc) => ioc.run(() => ioc.barrier())));
    t.deepEqual(
      dataOf(trace).types.map(({ count }) => count),
      [8, 8],
    );
  }
});

test.serial('the page says how many handlers had started before their ranks were told to record', async (t) => {
  const trace = join(folderFor(t), 'job.html');
  const [first, ...others] = await Promise.all(
    memoryTransports({ size: 3 }).map((transport, rank) => createIoc({ transport, ...(rank === 0 && { trace }) })),
  );
  let release;
  const released = new Promise((resolve) => (release = resolve));
  const started = new Promise((resolve) => others[0].on(Note, () => (resolve(), released)));
  others[1].send(1, Note, { n: 0 });
  const runs = others.map((ioc) => ioc.run(release));
  await started;
  await Promise.all([first.run(() => {}), ...runs]);
  t.regex(dataOf(trace).notes.at(-1), /^The totals lack 1 early message\./);
});

test.serial('a job that fails leaves either kind of trace, with the error and the calls that were open', async (t) => {
  const folder = folderFor(t);
  const [page, events] = ['job.html', 'job.json'].map((name) => join(folder, name));
  for (const file of [page, events]) {
    const job = traced(file, { size: 3 }, (ioc) => {
      ioc.on(Note, () => Promise.reject(new Error('no good')));
      return async () => {
        await ioc.allgather(0);
        if (ioc.rank === 0) ioc.send(2, Note, { n: 0 });
        await ioc.barrier();
      };
    });
    await t.throwsAsync(job, { message: /no good/ });
  }
  const { stopped, error, types } = dataOf(page);
  t.false(stopped);
  t.regex(error, /^Rank 2 on .* failed while handling 'note' from rank 0: no good\n/);
  t.like(
    types.find(({ name }) => name === 'note'),
    { count: 1, failed: 1 },
  );
  t.like(
    types.find(({ name }) => name === 'main'),
    { count: 3 },
  );
  t.regex(JSON.parse(readFileSync(events, 'utf8')).otherData.error, /no good/);
  t.is(eventsOf(events).filter(({ name }) => name === 'main').length, 3);
  t.deepEqual(readdirSync(folder).sort(), ['job.html', 'job.json']);
});

test.serial('a task that cannot reply has failed, and one that hangs has a slice but is not done', async (t) => {
  const file = join(folderFor(t), 'job.html');
  const hangs = gate();
  const job = traced(file, { size: 2 }, (ioc) => {
    ioc.on(Ask, (n) => (n === 0 ? () => {} : (hangs.open(), new Promise(() => {}))));
    return async () => {
      if (ioc.rank === 1) return;
      const pool = createPool(ioc);
      await t.throwsAsync(pool.run(Ask, 0), { code: 'ERR_IOC_ENCODE' });
      pool.run(Ask, 1).catch(() => {});
      await hangs.opened;
      throw new Error('no good');
    };
  });
  await t.throwsAsync(job, { message: /no good/ });
  const { tasks, types, ranks } = dataOf(file);
  t.like(tasks[0].ranks, [{ rank: 1, count: 1, failed: 1 }]);
  t.is(slicesOf(ranks[1]).filter(([type]) => types[type].name === 'ask').length, 2);
});

test.serial('a page that can no longer be written does not cost the result', async (t) => {
  const folder = join(folderFor(t), 'gone');
  mkdirSync(folder);
  const { error } = console;
  t.teardown(() => (console.error = error));
  t.plan(2);
  console.error = (text) => t.regex(text, /the trace could not be written to .*job\.html/);
  const ioc = await createIoc({ transport: memoryTransports({ size: 1 })[0], trace: join(folder, 'job.html') });
  t.is(await ioc.run(() => (rmSync(folder, { recursive: true }), 42)), 42);
});
