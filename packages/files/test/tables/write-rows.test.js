import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { forEachRow, writeRows } from '@mpi-ioc/files';
import test from 'ava';
import { randomFrom } from '../../../../test/support/random.js';
import { range } from '../../../../test/support/work.js';
import { failsOnAll, folderFor, namesIn, onRanks } from '../support.js';
import { COLUMNS, rowsOf, writeOn } from './support.js';

const read = (path) => readFileSync(path, 'utf8');

async function readBack(path, columns) {
  const shares = await onRanks(2, async (ioc) => {
    const rows = [];
    await forEachRow(ioc, path, columns, (row) => void rows.push(row));
    return rows;
  });
  return shares.flat();
}

for (const name of ['t.csv', 't.tsv', 't.csv.gz', 't.parquet']) {
  test(`forEachRow gives back the values of ${name}`, async (t) => {
    const path = join(folderFor(t), name);
    const tables = [
      COLUMNS,
      ...Object.values(COLUMNS).map((type) => ({ 'the only': type })),
      { a: 'string?', b: 'date?' },
    ];
    for (const columns of tables) {
      const rows = rowsOf(columns, 60);
      await writeOn(3, path, columns, rows);
      t.deepEqual(await readBack(path, columns), rows, JSON.stringify(columns));
    }
    await writeOn(2, path, COLUMNS, []);
    t.deepEqual(await readBack(path, COLUMNS), []);
  });
}

test('rows that look blank, or like the header, are read back', async (t) => {
  const texts = ['', ' ', '\n', 'a', 'A', 'b', ' b', '#a', 'b,c'];
  const pairs = texts.flatMap((first) => texts.map((second) => [first, second]));
  for (const name of ['t.csv', 't.tsv']) {
    const path = join(folderFor(t), name);
    for (const names of [['a'], ['a', 'b'], ['b,c', 'a']]) {
      const columns = Object.fromEntries(names.map((key) => [key, 'string']));
      const rows = pairs.map((pair) => Object.fromEntries(names.map((key, index) => [key, pair[index]])));
      await writeOn(2, path, columns, rows);
      t.deepEqual(await readBack(path, columns), rows, `${name} of ${names}`);
    }
    const [columns, rows] = [{ n: 'number?', a: 'string' }, [{ n: undefined, a: '' }]];
    await writeOn(1, path, columns, rows);
    t.deepEqual(await readBack(path, columns), rows);
  }
});

test('numbers and dates are written as JavaScript prints them', async (t) => {
  const path = join(folderFor(t), 't.csv');
  const random = randomFrom(1);
  const rows = range(5000).map(() => ({
    n: ((random.below(2e9) - 1e9) * random.pick(1, 1, 999_983) + 0.5 * random.below(2)) / 10 ** random.below(12),
    at: new Date((random.below(2e9) - 1e9) * 60_001),
  }));
  await writeOn(1, path, { n: 'number', at: 'date' }, rows);
  t.is(read(path), `n,at\n${rows.map(({ n, at }) => `${n},${at.toISOString()}\n`).join('')}`);
});

test('text that a spreadsheet would run stands behind an apostrophe, in CSV and TSV only', async (t) => {
  const folder = folderFor(t);
  const formulas = ['=A1', '=IF(A1,"x")', '+SUM(A1)', '-2+cmd|x', '@Sheet!A1', '-\n(1)'];
  const harmless = ['-3', '+44 20', '@name', 'a=(b)', '(1)'];
  const rows = [...formulas, ...harmless].map((text) => ({ text, n: -1 }));
  const textsOf = async (name, options) => {
    await writeOn(2, join(folder, name), { text: 'string', n: 'number' }, rows, options);
    return (await readBack(join(folder, name), { text: 'string' })).map(({ text }) => text);
  };
  for (const name of ['t.csv', 't.tsv'])
    t.deepEqual(await textsOf(name), [...formulas.map((text) => `'${text}`), ...harmless]);
  t.deepEqual(await textsOf('t.csv', { guardFormulas: false }), [...formulas, ...harmless]);
  t.deepEqual(await textsOf('t.parquet'), [...formulas, ...harmless]);
  await writeOn(1, join(folder, 't.csv'), { '=1': 'number', 'a;b': 'number' }, []);
  t.is(read(join(folder, 't.csv')), `'=1,"a;b"\n`);
});

test('rows come from an iterable, an async iterable or a function, and are taken when they are given', async (t) => {
  const path = join(folderFor(t), 't.jsonl');
  function* reused(rank) {
    const row = { rank, extra: 'left out' };
    for (row.größe of [null, 1]) yield row;
  }
  async function* later(rank) {
    yield* reused(rank);
  }
  const sources = [reused(0), later(1), (write) => [{ rank: 2 }, { rank: 2, größe: 1 }].map(write)];
  const columns = { rank: 'number', größe: 'number?', constructor: 'string?' };
  await onRanks(3, (ioc) => writeRows(ioc, path, columns, sources[ioc.rank]));
  const lines = range(3).flatMap((rank) =>
    [null, 1].map((größe) => JSON.stringify({ rank, größe, constructor: null })),
  );
  t.is(read(path), `${lines.join('\n')}\n`);
});

test('the rows of a reader that the function does not await are all written', async (t) => {
  const folder = folderFor(t);
  const [input, columns] = [join(folder, 'in.csv'), { n: 'number' }];
  writeFileSync(input, 'n\n1\n2\n');
  for (const path of [join(folder, 't.csv'), join(folder, 't.parquet')]) {
    await onRanks(2, (ioc) => writeRows(ioc, path, columns, (write) => void forEachRow(ioc, input, columns, write)));
    t.deepEqual(await readBack(path, columns), [{ n: 1 }, { n: 2 }]);
  }
});

test('a row that does not fit is named with its column, and the old file stays', async (t) => {
  const folder = folderFor(t);
  for (const [name, type, row, message] of [
    ['t.csv', 'number', { x: '1' }, /has '1' in column .x., which takes a number/],
    ['t.csv', 'string', { y: 'a' }, /has undefined in column .x.*'string\?'/],
    ['t.jsonl', 'bigint?', { x: 1 }, /takes a bigint/],
    ['t.jsonl', 'string', { x: '\ud83d' }, /half of a surrogate pair/],
    ['t.csv', 'date', { x: new Date(1e15) }, /years 1 to 9999/],
    ['t.parquet', 'date', { x: new Date(NaN) }, /takes a valid Date/],
    ['t.parquet', 'bigint', { x: 2n ** 63n }, /64 bits/],
    ['t.parquet', 'boolean?', ['x', true], /must be an object/],
    ['t.csv', 'boolean?', null, /is null/],
  ]) {
    const path = join(folder, name);
    writeFileSync(path, 'before');
    const [fitting] = rowsOf({ x: type }, 1);
    const goOn = (write) => [write(fitting), t.throws(() => write(row))];
    const call = (ioc) => writeRows(ioc, path, { x: type }, ioc.rank === 1 ? goOn : [fitting]);
    const [error] = await failsOnAll(t, 3, call, 'ERR_FILE_ARGUMENT', message);
    t.true(error.message.startsWith(`${path}: Row 2 of rank 1 `));
    t.is(read(path), 'before');
  }
  t.deepEqual(namesIn(folder), ['t.csv', 't.jsonl', 't.parquet']);
});

test('wrong arguments are refused on all ranks', async (t) => {
  const folder = folderFor(t);
  const path = join(folder, 't.csv');
  const columns = { n: 'number' };
  for (const [argumentsOf, message] of [
    [() => [`${path}.zst`, columns, []], /The name gives the format/],
    [() => [path, { n: Number }, []], /Column .n. must be a type/],
    [(rank) => [path, { n: rank ? 'bigint' : 'number' }, []], /but rank 1 writes { "n": bigint }/],
    [() => [path, columns, Promise.resolve([])], /rows must be an iterable/],
    [() => [path, columns, function* () {}], /rows must be an iterable/],
    [() => [path, columns, () => [{ n: 1 }]], /rows has returned data/],
    [() => [path, columns, [], { guard: false }], /no key but guardFormulas/],
  ])
    await failsOnAll(t, 2, (ioc) => writeRows(ioc, ...argumentsOf(ioc.rank)), 'ERR_FILE_ARGUMENT', message);
  t.deepEqual(namesIn(folder), []);
});
