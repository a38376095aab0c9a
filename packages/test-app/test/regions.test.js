import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { run, vendors } from '../../../test/support/jobs.js';
import { app, assertFinished, contents, runApp, scratch, sum, supportFile } from './support/app.js';
import { regionBytes, spikyRegion } from './support/regions.js';

const REGIONS = { 'wide.region': spikyRegion(19, 150), 'a b.region': spikyRegion(5, 33), dot: spikyRegion(1, 1) };
const FILES = Object.keys(REGIONS);

function folderOfRegions(t) {
  const cwd = scratch(t);
  for (const name of FILES) writeFileSync(join(cwd, name), REGIONS[name].input);
  return cwd;
}

function assertPredictions(t, cwd) {
  const results = contents(join(cwd, 'regions-output'));
  t.deepEqual(Object.keys(results).sort(), FILES.toSorted());
  for (const name of FILES) t.true(results[name].equals(REGIONS[name].expected), name);
}

test.serial('reads the stored version 1 file, and predicts what the arithmetic gives', async (t) => {
  const out = scratch(t);
  const job = await runApp('memory', 1, ['regions', supportFile('../fixtures/tiny-v1.region'), '--out', out]);
  assertFinished(t, job, 1);
  t.regex(job.stdout, /^Work time: \d+\.\d{3} s$/m);
  // The file's traces are a = [1, 2], b = [3, -1], c = [0.5, 4] and d = [-2, 5].
  const expected = [
    [1 + 1.5, 4 + 11.5, 4 - 4], // a*a + b*c
    [3 - 6, 5 + 17, -2 - 5], // a*b + b*d
    [0.5 - 1, 5 - 5.5, 8 + 20], // c*a + d*c
    [1.5 + 4, 11.5 - 20, -4 + 25], // c*b + d*d
  ];
  t.deepEqual(contents(out), { 'tiny-v1.region': regionBytes(2, 3, expected.flat()) });
});

for (const [where, size] of [['memory', 1], ['memory', 7], ...vendors.map((vendor) => [vendor, 3])]) {
  test.serial(`${where}, ${size} ranks: predicts files exactly, and every rank works`, async (t) => {
    const cwd = folderOfRegions(t);
    const rows = assertFinished(t, await runApp(where, size, ['regions', ...FILES], { cwd }), size);
    assertPredictions(t, cwd);
    t.true(rows.every(({ tasks }) => tasks > 0));
    t.is(sum(rows, 'takenOver'), 0);
  });
}

test.serial('generated regions are uneven, and their results depend on the seed alone', async (t) => {
  async function generate(where, size, ...args) {
    const out = scratch(t);
    assertFinished(t, await runApp(where, size, ['regions', '--size', '14', '--out', out, ...args]), size);
    return contents(out);
  }
  const reference = await generate('memory', 1);
  const names = Object.keys(reference);
  const sameAsReference = (results) => names.filter((name) => results[name].equals(reference[name]));
  t.is(new Set(names.map((name) => reference[name].length)).size, 6);

  t.deepEqual(sameAsReference(await generate('memory', 5, '--hosts', '3')), names);
  for (const vendor of vendors) t.deepEqual(sameAsReference(await generate(vendor, 2)), names);
  t.deepEqual(sameAsReference(await generate('memory', 1, '--seed', '2')), []);
});

/** Runs `node ...args FILES` on four ranks, and counts how often the widest region is opened. */
async function countOpens(t, args) {
  const cwd = folderOfRegions(t);
  const env = { OPEN_LOG: join(cwd, 'opens') };
  const job = await run(process.execPath, ['--import', supportFile('log-opens.js'), ...args, ...FILES], { cwd, env });
  const rows = assertFinished(t, job, 4);
  assertPredictions(t, cwd);
  t.true(sum(rows, 'tasks') > 20);
  return readFileSync(env.OPEN_LOG, 'utf8').match(/wide\.region/g).length;
}

// Rank 0 and the region's leader each read the header first.
const HEADER_READS = 2;

test.serial('a file is loaded once, however many ranks and hosts work on it', async (t) => {
  t.is(await countOpens(t, [app, 'regions', '--memory', '4', '--hosts', '2']), HEADER_READS + 1);
});

test.serial('with a memory budget of 0, a file is loaded again for a rank, but not for a task', async (t) => {
  const loads = (await countOpens(t, [supportFile('no-memory.js')])) - HEADER_READS;
  t.true(loads > 1 && loads <= 8, `${loads} loads`);
});
