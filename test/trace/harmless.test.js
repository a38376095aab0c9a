import { lstatSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { createPool, defineMessage, defineRequest, t as field } from '@mpi-ioc/ioc-core';
import test from 'ava';
import { workplace } from '../../packages/cli/test/support.js';
import { folderFor } from '../support/folders.js';
import { runJob, vendors } from '../support/jobs.js';
import { collect, range } from '../support/work.js';
import { dataOf, traced } from './support.js';

const Note = defineMessage('note', { n: field.int32, padding: field.array(field.uint8) });
const Task = defineRequest('task');

async function orderWith(trace, seed) {
  const order = [];
  await traced(trace, { size: 4, seed }, (ioc) => {
    ioc.on(Note, ({ n }, source) => void order.push(`${source} ${ioc.rank} ${n}`));
    ioc.on(Task, async (n) => void order.push(`${ioc.rank} ${n}`));
    return async () => {
      for (const n of range(1500))
        if (!ioc.send((n >> 7) % 4, Note, { n, padding: new Uint8Array(n % 50 === 0 ? 1e6 : 0) })) await ioc.drain();
      if (ioc.rank === 0) await collect(createPool(ioc).map(Task, range(20)));
      await ioc.barrier();
    };
  });
  return order.join();
}

test.serial('a seed gives the same order with a trace as without', async (t) => {
  const folder = folderFor(t);
  for (const seed of range(6)) {
    const trace = join(folder, seed % 2 ? 'job.html' : 'job.json');
    t.true((await orderWith(trace, seed)) === (await orderWith(undefined, seed)), `seed ${seed}`);
  }
});

test.serial('a link to a file that is yet to be written stays a link', async (t) => {
  const folder = folderFor(t);
  const [link, target] = [join(folder, 'job.html'), join(folder, 'target.html')];
  symlinkSync(target, link);
  await traced(link, { size: 1 }, () => () => {});
  t.true(lstatSync(link).isSymbolicLink());
  t.is(dataOf(target).ranks.length, 1);
});

test.serial("the command's own small jobs do not replace the page of a sweep", async (t) => {
  const place = workplace(t, {});
  await place.ioc('each --set n=1..3 -- test {n} -ne 2', { env: { MPI_IOC_TRACE: 'job.html' } });
  t.like(dataOf(place.path('job.html')).tasks, [{ ranks: [{ count: 3, failed: 1 }] }]);
});

test.serial('a change of directory does not move the trace', async (t) => {
  const folder = folderFor(t);
  mkdirSync(join(folder, 'inner'));
  const job = await runJob(vendors[0], 2, [join(import.meta.dirname, 'moving-rank.js'), folder]);
  t.like(job, { code: 0, stderr: '' });
  t.deepEqual(readdirSync(folder, { recursive: true }).sort(), ['inner', 'job.html']);
});
