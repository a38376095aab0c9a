import { readFileSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { forEachLine, openCheckpoint, writeInOrder } from '@mpi-ioc/files';
import test from 'ava';
import { failsOnAll, onRanks } from '../support.js';
import { fileOf, folderOf, visited } from './support.js';

const linesOf = (paths) => visited(2, (ioc, visit) => forEachLine(ioc, paths, visit));
const refused = (t, paths, code, message) =>
  failsOnAll(t, 2, (ioc) => forEachLine(ioc, paths, () => {}), code, message);
/** Each file holds its own name. */
const treeOf = (t, names) => folderOf(t, Object.fromEntries(names.map((name) => [name, name])));

test('a pattern stands for what it matches, once and in order, unless such a path exists', async (t) => {
  const names = ['a.txt', 'b (1).txt', 'c.log', 'd/e.txt', 'd/f/g.txt', 'd.x/h.txt', 'r[1]/[a].txt', 'r[1]/a.txt'];
  const folder = treeOf(t, names);
  const matches = {
    '*.txt': ['a.txt', 'b (1).txt'],
    '* (1).txt': ['b (1).txt'],
    '[!a].{log,txt}': ['c.log'],
    'd*': ['d/e.txt', 'd/f/g.txt', 'd.x/h.txt'],
    'd/**': ['d/e.txt', 'd/f/g.txt'],
    '**/?.txt': ['a.txt', 'd/e.txt', 'd/f/g.txt', 'd.x/h.txt', 'r[1]/a.txt'],
    'r[1]/[a].txt': ['r[1]/[a].txt'],
    'r[1]/a*': ['r[1]/a.txt'],
  };
  for (const [pattern, expected] of Object.entries(matches))
    t.deepEqual(await linesOf(join(folder, pattern)), expected, pattern);
  t.deepEqual(await linesOf(join(relative('.', folder), '*.log')), ['c.log']);
  const links = folderOf(t, {});
  symlinkSync(join(folder, 'd'), join(links, 'folder'));
  symlinkSync(join(folder, 'a.txt'), join(links, 'file'));
  t.deepEqual(await linesOf(join(links, 'f*')), ['a.txt', 'd/e.txt', 'd/f/g.txt']);
});

test('names that start with _ are read only if they are asked for', async (t) => {
  const folder = treeOf(t, ['_DONE', '_k=1/b.csv', '_notes.csv', '_staging/0/a.csv', 'a.csv']);
  for (const path of ['', '*', '**']) t.deepEqual(await linesOf(join(folder, path)), ['_k=1/b.csv', 'a.csv']);
  t.deepEqual(await linesOf(join(folder, '**/*.csv')), ['_k=1/b.csv', '_notes.csv', 'a.csv']);
  for (const path of ['_staging', '_s*/*/*.csv']) t.deepEqual(await linesOf(join(folder, path)), ['_staging/0/a.csv']);
});

test('a table that keeps its past versions is refused, but for files that are named', async (t) => {
  const folder = treeOf(t, ['sales/_delta_log/0.json', 'sales/day=1/a']);
  for (const path of ['', 'sales', 'sales/day=1', 'sales/*/a'])
    await refused(t, join(folder, path), 'ERR_FILE_UNSUPPORTED', /sales: The folder has a _delta_log/);
  t.deepEqual(await linesOf(join(folder, 'sales/day=1/a')), ['sales/day=1/a']);
});

test('a broken link in a folder is not passed over', async (t) => {
  const folder = treeOf(t, ['a']);
  symlinkSync('gone', join(folder, 'b'));
  await refused(t, folder, 'ERR_FILE_NOT_FOUND', /b: There is no such file/);
});

const copies = {
  while: (ioc, from, to) => writeInOrder(ioc, to, (write) => forEachLine(ioc, from, (line) => write(`${line}!\n`))),
  async after(ioc, from, to) {
    const lines = [];
    await forEachLine(ioc, from, (line) => lines.push(`${line}!\n`));
    await writeInOrder(ioc, to, (write) => write(lines.join('')));
  },
};

for (const [when, copy] of Object.entries(copies))
  test(`an output that is written ${when} reading is not the next run's input`, async (t) => {
    const folder = treeOf(t, ['in.txt']);
    const output = join(folder, 'out.txt');
    await onRanks(2, (ioc) => copy(ioc, folder, output));
    for (const inputs of [folder, join(folder, '*.txt')])
      await failsOnAll(t, 2, (ioc) => copy(ioc, inputs, output), 'ERR_FILE_ARGUMENT', /out.txt: This output is also/);
    await onRanks(2, (ioc) => copy(ioc, output, output));
    t.is(readFileSync(output, 'utf8'), 'in.txt!!\n');
  });

test('a job may fill a folder, read it, and fill it again', async (t) => {
  const folder = folderOf(t, {});
  const counts = await onRanks(2, async (ioc) => {
    const seen = [];
    for (const text of ['a\n', 'a\nb\n']) {
      await writeInOrder(ioc, join(folder, 'step'), (write) => write(text));
      seen.push(await forEachLine(ioc, folder, () => {}));
    }
    return seen;
  });
  t.deepEqual(counts[0], [2, 4]);
});

test("an output that the shell's pattern has put among the inputs is refused", async (t) => {
  const folder = treeOf(t, ['a.log', 'all.log']);
  const paths = ['a.log', 'all.log'].map((name) => join(folder, name));
  const concatenate = (ioc) => writeInOrder(ioc, paths[1], (write) => forEachLine(ioc, paths, write));
  await onRanks(2, concatenate);
  process.argv.push(...paths);
  await failsOnAll(t, 2, concatenate, 'ERR_FILE_ARGUMENT', /among the inputs that the command line stands for/);
});

test('a checkpoint among the inputs is not read', async (t) => {
  const folder = treeOf(t, ['a']);
  await onRanks(2, async (ioc) => (await openCheckpoint(ioc, join(folder, 'progress'))).save(1));
  for (const path of ['', '*', '**/*']) t.deepEqual(await linesOf(join(folder, path)), ['a']);
});

test('a call that visit begins in one block and awaits in a later one is refused', async (t) => {
  const path = fileOf(t, `${'x'.repeat(999)}\n`.repeat(400));
  const nested = (ioc) => {
    let [count, begin, inner] = [0];
    return forEachLine(ioc, path, () => {
      inner ??= new Promise((resolve) => (begin = resolve)).then(() => forEachLine(ioc, path, () => {}));
      if (++count === 400) return (begin(), inner);
    });
  };
  await failsOnAll(t, 1, nested, 'ERR_FILE_CALLBACK', /visit must not make a call/);
});

test('a reader is refused inside visit, also after an await, and waits its turn beside it', async (t) => {
  const path = fileOf(t, 'x\n'.repeat(3000));
  const nested = (ioc) => {
    let count = 0;
    return forEachLine(ioc, path, async () => {
      if (++count === 1400) await setImmediate().then(() => forEachLine(ioc, path, () => {}));
    });
  };
  await failsOnAll(t, 2, nested, 'ERR_FILE_CALLBACK', /visit must not make a call/);
  const [counts] = await onRanks(1, (ioc) => {
    let begin;
    const second = new Promise((resolve) => (begin = resolve)).then(() => forEachLine(ioc, path, () => {}));
    return Promise.all([forEachLine(ioc, path, async () => begin()), second]);
  });
  t.deepEqual(counts, [3000, 3000]);
});
