import { existsSync, rmSync, statSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { createPool, defineMessage, defineRequest } from '../../dist/index.js';
import { collect, dispatchers, gate, range } from '../support/job.js';
import { Task } from '../support/pool.js';
import { journalPath, reports, sweep } from './support.js';

const Fatal = defineMessage('fatal');

/** A job whose workers hold the inputs from 3 on, and that then fails, or is stopped. Inputs below 0 throw. */
async function interrupt(journal, inputs, { workers = 1, stop = false } = {}) {
  const ranks = await dispatchers({ size: workers + 1 });
  const end = gate();
  let held = 0;
  for (const ioc of ranks) {
    ioc.on(Fatal, () => Promise.reject(new Error('fatal')));
    ioc.on(Task, (n) => {
      if (n < 3) return n < 0 ? Promise.reject(new Error('negative')) : [n];
      if (++held === workers) void (stop ? ioc.stop({ drain: false }) : ioc.send(0, Fatal, null));
      return end.opened;
    });
  }
  const map = () => createPool(ranks[0], { prefetch: 0 }).mapSettled(Task, inputs, { journal });
  ranks[0].onStartup(() => collect(map()).finally(end.open));
  await Promise.allSettled(ranks.map((ioc) => ioc.run()));
}

test.serial('only what a worker had when the job failed is named, and it runs again', async (t) => {
  const [journal, lines] = [journalPath(t), reports(t, /in progress/)];
  await interrupt(journal, [0, -1, 2, 3, 4]);
  t.deepEqual((await sweep([0, -1, 2, 3, 4], { journal }, { size: 1 })).ran, [-1, 3, 4]);
  t.is(lines.length, 1);
  t.regex(lines[0], /of 'task' were in progress when an earlier run died, and run again: 3\.$/);
  t.false(existsSync(`${journal}.in-progress`));
});

test.serial('a run that records no result leaves the journal as large as it was', async (t) => {
  const [journal, lines] = [journalPath(t), reports(t, /in progress/)];
  await interrupt(journal, [0, 3]);
  const { size } = statSync(journal);
  for (let run = 0; run < 2; run++) await interrupt(journal, [0, -1, 3]);
  t.is(statSync(journal).size, size);
  t.deepEqual(
    lines.map((line) => line.includes('isolated')),
    [false, true],
  );
});

test.serial('the report is brief, however many were in progress', async (t) => {
  const [journal, lines] = [journalPath(t), reports(t, /in progress/)];
  const inputs = range(103).slice(3);
  await interrupt(journal, inputs, { workers: 100 });
  t.is((await sweep(inputs, { journal })).ran.length, 100);
  t.regex(lines[0], /run again: 3, 4, 5/);
  t.true(lines.length <= 3 && lines.join('').length < 1000);
});

test.serial('a map of another type leaves the report to the map that it is about', async (t) => {
  const [journal, lines] = [journalPath(t), reports(t, /in progress/)];
  await interrupt(journal, [3]);
  await sweep([3], { journal }, { type: defineRequest('other') });
  t.is(lines.length, 0);
  await sweep([3], { journal });
  t.is(lines.length, 1);
});

for (const [after, stop, meanwhile] of [
  ['a stop', true, () => {}],
  ['the journal is deleted', false, (journal) => rmSync(journal)],
  [
    'the list is damaged',
    false,
    (journal) => writeFileSync(`${journal}.in-progress`, 'IOCRUNS\n\x01\0\0\0\0\0\0\0junk'),
  ],
]) {
  test.serial(`nothing is named after ${after}`, async (t) => {
    const [journal, lines] = [journalPath(t), reports(t, /in progress/)];
    await interrupt(journal, [3], { stop });
    meanwhile(journal);
    t.deepEqual((await sweep([3], { journal })).results, [[3]]);
    t.deepEqual(lines, []);
    t.false(existsSync(`${journal}.in-progress`));
  });
}
