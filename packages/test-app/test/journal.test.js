import { readFileSync, rmSync, statSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { run, vendors } from '../../../test/support/jobs.js';
import { app, assertFinished, contents, resumedBy, runApp, scratch, sum, supportFile } from './support/app.js';
import { regionBytes, spikyRegion } from './support/regions.js';

/** Runs `regions` with the journal of `cwd`, into an empty folder. */
async function resume(t, cwd, where, size, ...args) {
  rmSync(join(cwd, 'out'), { recursive: true, force: true });
  const job = await runApp(where, size, ['regions', '--journal', 'journal', '--out', 'out', ...args], { cwd });
  const ran = sum(assertFinished(t, job, size), 'tasks');
  return { ran, resumed: resumedBy(job), results: contents(join(cwd, 'out')) };
}

test('a journal that was cut short is resumed on fewer ranks, with files added and reordered', async (t) => {
  const cwd = scratch(t);
  const regions = { a: spikyRegion(9, 150), b: spikyRegion(5, 33), widest: spikyRegion(10, 150) };
  for (const [name, { input }] of Object.entries(regions)) writeFileSync(join(cwd, name), input);
  const first = await resume(t, cwd, 'memory', 4, 'a', 'b');
  t.like(first, { ran: 4, resumed: 0 });

  truncateSync(join(cwd, 'journal'), statSync(join(cwd, 'journal')).size - 10);
  const { results, ...counts } = await resume(t, cwd, vendors[0], 2, 'b', 'widest', 'a');
  t.deepEqual(counts, { ran: 1 + 4, resumed: 3 });
  for (const [name, { expected }] of Object.entries(regions)) t.true(results[name].equals(expected), name);
});

test('a changed file is computed anew, though its size and time are the same', async (t) => {
  const cwd = scratch(t);
  for (const sample of [2, 3]) {
    writeFileSync(join(cwd, 'dot'), regionBytes(1, 1, [sample]));
    utimesSync(join(cwd, 'dot'), 1000, 1000);
    const results = { dot: regionBytes(1, 1, [sample ** 2]) };
    t.deepEqual(await resume(t, cwd, 'memory', 1, 'dot'), { ran: 1, resumed: 0, results });
  }
});

test('another seed or size is computed anew, and the same ones not at all', async (t) => {
  const cwd = scratch(t);
  const generate = (seed, size) => resume(t, cwd, 'memory', 1, '--seed', seed, '--size', size);
  const { results } = await generate('1', '2');
  t.like(await generate('2', '2'), { ran: 6, resumed: 0 });
  t.like(await generate('1', '5'), { ran: 6, resumed: 0 });
  t.deepEqual(await generate('1', '2'), { ran: 0, resumed: 6, results });
});

for (const [journal, fault] of [
  ['notes', /The journal notes is some other kind of file/],
  ['missing/journal', /missing\/journal.* no such file or directory/],
  ['regions-output/generated-1.region', /a result would replace the journal/],
]) {
  test(`--journal ${journal} is refused in one line`, async (t) => {
    const cwd = scratch(t);
    writeFileSync(join(cwd, 'notes'), 'These are notes, and must stay.\n');
    const { code, stderr } = await runApp('memory', 2, ['regions', '--size', '2', '--journal', journal], { cwd });
    t.is(code, 1);
    t.regex(stderr, /^mpi-ioc-test-app: .*\n$/);
    t.regex(stderr, fault);
    t.is(readFileSync(join(cwd, 'notes'), 'utf8'), 'These are notes, and must stay.\n');
  });
}

test('a file that changes during the job ends it, and leaves nothing false in the journal', async (t) => {
  const cwd = scratch(t);
  writeFileSync(join(cwd, 'dot'), regionBytes(1, 1, [2]));
  const args = [app, 'regions', 'dot', '--journal', 'journal', '--memory', '1'];
  const job = await run(process.execPath, ['--import', supportFile('changing-file.js'), ...args], { cwd });
  t.is(job.code, 1);
  t.regex(job.stderr, /^mpi-ioc-test-app: dot on \S+: its samples are not those that rank 0 read at the start\.$/m);

  writeFileSync(join(cwd, 'dot'), regionBytes(1, 1, [2]));
  const results = { dot: regionBytes(1, 1, [4]) };
  t.deepEqual(await resume(t, cwd, 'memory', 1, 'dot'), { ran: 1, resumed: 0, results });
});
