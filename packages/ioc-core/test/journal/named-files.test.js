// Results whose inputs name files, and what a run says of the results that it has not computed.
import { appendFileSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { run } from '../../../../test/support/jobs.js';
import { range } from '../support/job.js';
import { fixture, journalPath, reports, sweep } from './support.js';
import { sweeps as version1 } from './version-1.js';
import { files, stamped, UPGRADED } from './version-3.js';

/** The older fixtures have a result of this type for this input. */
const [{ type }, NAME] = [version1[0], '7'];

function write(path, text, seconds) {
  writeFileSync(path, text);
  utimesSync(path, seconds, seconds);
}

function setUp(t) {
  const journal = journalPath(t);
  const file = join(dirname(journal), 'input');
  write(file, 'old', 1000);
  const runs = async (input, options, handler) =>
    (await sweep([input], { journal, ...options }, { handler })).ran.length;
  return { journal, file, runs, lines: reports(t) };
}

/** Maps the inputs, which is code, in a process that works in the journal's folder. Resolves to those that ran. */
async function ranInFolder(journal, typeName, inputs) {
  const program = `
    import { defineRequest } from '${new URL('../../dist/index.js', import.meta.url)}';
    import { sweep } from '${new URL('./support.js', import.meta.url)}';
    import { stamped } from '${new URL('./version-3.js', import.meta.url)}';
    const { ran } = await sweep(${inputs}, { journal: process.argv[1] }, { type: defineRequest('${typeName}'), size: 1 });
    console.log(JSON.stringify(ran.map((input) => input.both ?? input)));`;
  const args = ['--input-type=module', '-e', program, journal];
  return JSON.parse((await run(process.execPath, args, { cwd: dirname(journal) })).stdout);
}

const shapes = {
  'the input': (file) => file,
  'a property': (file) => ({ scale: 2, file }),
  'an item': (file) => ['no path', file],
  'in a Set': (file) => new Set([file]),
  'in a Map': (file) => new Map([['mesh', file]]),
};

for (const [name, inputOf] of Object.entries(shapes)) {
  test.serial(`a task runs again once its file has another size or time: ${name}`, async (t) => {
    const { file, runs } = setUp(t);
    const counts = [];
    for (const change of [
      () => {},
      () => write(file, 'new', 999),
      () => write(file, 'longer', 999),
      () => rmSync(file),
    ]) {
      change();
      counts.push(await runs(inputOf(file)), await runs(inputOf(file)));
    }
    t.deepEqual(counts, [1, 0, 1, 0, 1, 0, 0, 0]);
  });
}

test.serial('an edit during the task counts, and so does a file that has appeared since', async (t) => {
  const { file, runs } = setUp(t);
  await runs(file, {}, () => appendFileSync(file, 'more'));
  t.is(await runs(file), 1);
  await runs(`${file}-late`);
  write(`${file}-late`, 'here', 1000);
  t.is(await runs(`${file}-late`), 1);
});

test.serial("a file that the task has made, a folder, a key's files and odd strings make nothing run", async (t) => {
  const { file, runs } = setUp(t);
  const input = { out: `${file}.out`, folder: dirname(file), odd: 'a\0b', below: `${file}/x`, long: 'x'.repeat(300) };
  await runs(input, {}, ({ out }) => writeFileSync(out, 'made'));
  await runs(file, { key: String });
  write(file, 'edited', 2000);
  write(`${file}-beside`, '', 2000);
  t.deepEqual([await runs(input), await runs(file, { key: String })], [0, 0]);
});

test.serial('relative paths are found among many strings that are none', async (t) => {
  const { journal, file } = setUp(t);
  const inputs = JSON.stringify([
    [...range(200).map(String), 'input'],
    [...range(200).map(String), './input'],
    'other',
  ]);
  t.is((await ranInFolder(journal, 'task', inputs)).length, 3);
  t.deepEqual(await ranInFolder(journal, 'task', inputs), []);
  write(file, 'new', 2000);
  t.deepEqual(
    (await ranInFolder(journal, 'task', inputs)).map((input) => input.at(-1)),
    ['input', './input'],
  );
});

test.serial("the stamps of version 3's fixture still hold", async (t) => {
  const journal = fixture(t, 3);
  for (const [name, file] of Object.entries(files)) write(join(dirname(journal), name), ...file);
  t.deepEqual(await ranInFolder(journal, stamped.type.name, 'stamped.inputs'), []);
  write(join(dirname(journal), 'zwölf.txt'), 'twelve', 2_000_000);
  t.deepEqual(await ranInFolder(journal, stamped.type.name, 'stamped.inputs'), ['zwölf.txt']);
});

for (const version of [1, 2]) {
  test.serial(
    `a result of version ${version} holds unless its file is newer than that version's last write`,
    async (t) => {
      const journal = fixture(t, version);
      const seconds = UPGRADED / 1000;
      const ran = () => ranInFolder(journal, type.name, JSON.stringify([NAME]));
      utimesSync(journal, seconds, seconds);
      write(join(dirname(journal), NAME), '', seconds - 1);
      t.deepEqual(await ran(), []);
      // This gives the journal today's time.
      await ranInFolder(journal, 'another', '[1]');
      t.is(readFileSync(journal).readUInt32LE(8), 3);
      t.deepEqual(await ran(), []);
      write(join(dirname(journal), NAME), '', seconds + 1);
      t.deepEqual([await ran(), await ran()], [[NAME], []]);
    },
  );
}

test.serial('a run that resumes says how many results it took, and when they were written', async (t) => {
  const { journal, file, lines } = setUp(t);
  const start = Date.now();
  await sweep([1, 2, 'unused', file], { journal });
  const end = Date.now();
  t.deepEqual(lines, []);
  write(file, 'edited', 2000);
  await sweep([1, 2, 3, file], { journal });
  t.is(lines.length, 1);
  t.regex(lines[0], /^mpi-ioc: 2 results of 'task' came from the journal \S+, written .* Tasks to run again, .*: 1\.$/);
  for (const time of lines[0].match(/\d{4}-\S+Z/g).map(Date.parse)) t.true(time > start - 1000 && time <= end);

  const older = fixture(t, 3);
  await sweep([NAME], { journal: older }, { type });
  t.regex(lines[1], /: 1 result of .* written by 2026-01-01T00:00:00Z\.$/);
});
