import { forEachRow } from '@mpi-ioc/files';
import test from 'ava';
import { fileOf, visited } from './support.js';

const read = (size, path, columns, options) =>
  visited(size, (ioc, visit) => forEachRow(ioc, path, columns, visit, options));

/** The values of all rows in one list, which must be the same on one rank and on three. */
async function valuesOf(t, content, columns, options) {
  const path = fileOf(t, content);
  const rows = await read(1, path, columns, options);
  t.deepEqual(await read(3, path, columns, options), rows);
  return rows.flatMap(Object.values);
}

const tableOf = (cells) => `id\tv\n${cells.map((cell, id) => `${id}\t${cell}\n`).join('')}`;
const cellsAs = (t, type, cells, options) => valuesOf(t, tableOf(cells), { v: type }, options);
const refuses = (t, type, cell, message, options) =>
  t.throwsAsync(read(1, fileOf(t, tableOf([cell])), { v: type }, options), { message });

test('booleans are words in any letter case, or digits', async (t) => {
  t.deepEqual(await cellsAs(t, 'boolean?', ['True', 'FALSE', '1', '0', 'NA']), [true, false, true, false, undefined]);
  await refuses(t, 'boolean', 'yes', /not true, false, 1 or 0/);
});

test('dates are ISO 8601, and UTC without a zone', async (t) => {
  const same = [
    '2024-02-29',
    '20240229',
    '2024-02-29 00:00:00.000000',
    '2024-02-29T02:00+02',
    '2024-02-28 22:30:00-0130',
  ];
  t.deepEqual(await cellsAs(t, 'date', same), Array(5).fill(new Date('2024-02-29T00:00Z')));
  const far = ['0033-01-02T03:04:05.678Z', '+012345-01-01T00:00:00.000Z', '1969-12-31T23:59:59.5Z'];
  t.deepEqual(
    await cellsAs(t, 'date', far),
    far.map((cell) => new Date(cell)),
  );
  for (const cell of ['2023-02-29', '2024-13-01', '01/02/2024', '2024-01-01 25:00'])
    await refuses(t, 'date', cell, /ISO 8601/);
});

test('an integer may be written as a float, unless it may have been rounded', async (t) => {
  t.deepEqual(await cellsAs(t, 'bigint', ['7.0', '-2e+05', '1.200000000000000000e+01', '0.0']), [
    7n,
    -200000n,
    12n,
    0n,
  ]);
  await refuses(t, 'bigint', '1.5', /not an integer/);
  await refuses(t, 'bigint', '1.000', /thousands/);
  for (const cell of ['4.00638E+12', '1.2345678901234568e+16', '1e999999999'])
    await refuses(t, 'bigint', cell, /lost digits/);
});

test('the usual texts for no value count only in columns that are not text', async (t) => {
  const cells = ['NA', 'n/a', 'NULL', '\\N'];
  for (const type of ['number?', 'bigint?', 'date?'])
    t.deepEqual(await cellsAs(t, type, cells), Array(4).fill(undefined));
  t.deepEqual(await cellsAs(t, 'string?', cells), cells);
});

test('the option missing replaces them, in text too', async (t) => {
  const options = { missing: ['-999', 'NA'] };
  t.deepEqual(await cellsAs(t, 'number?', ['-999', '-99', 'na'], options), [undefined, -99, undefined]);
  t.deepEqual(await cellsAs(t, 'number?', ['-999.0', '-9.99e2', '999'], options), [undefined, undefined, 999]);
  t.deepEqual(await cellsAs(t, 'bigint?', ['-999.0', '999'], options), [undefined, 999n]);
  t.deepEqual(await cellsAs(t, 'string?', ['NA', 'Na'], options), [undefined, 'Na']);
  await refuses(t, 'number?', 'null', /not a number.*option missing/, options);
  await refuses(t, 'number', '1', /missing must be/, { missing: [1] });
});

test('thousands are read where the cell shows them, or the option decimal', async (t) => {
  t.deepEqual(
    await cellsAs(t, 'number', ['1.234,5', '2.000.000', '-1\u00a0234,25', '1,234']),
    [1234.5, 2e6, -1234.25, 1.234],
  );
  t.deepEqual(await cellsAs(t, 'number', ['1,234.5', "1'000", '12,34,567', '1.234']), [1234.5, 1000, 1234567, 1.234]);
  t.deepEqual(await cellsAs(t, 'number', ['1,234', '1.234'], { decimal: '.' }), [1234, 1.234]);
  t.deepEqual(await cellsAs(t, 'bigint', ['1.234', '1,000'], { decimal: ',' }), [1234n, 1n]);
  await refuses(t, 'number', '1.5', /not a number with decimal: ','/, { decimal: ',' });
});

test('a row of empty cells is visited if every column is optional', async (t) => {
  const content = 'a,b\n,\n\n1,x\n,\n';
  const none = undefined;
  t.deepEqual(await valuesOf(t, content, { a: 'number?', b: 'string?' }), [none, none, 1, 'x', none, none]);
  t.deepEqual(await valuesOf(t, content, { a: 'number?', b: 'string' }), [1, 'x']);
  t.deepEqual(await valuesOf(t, 'a\r\n\r\n1\r\n""\r\n\r\n', { a: 'number?' }), [none, 1, none, none]);
  t.deepEqual(await valuesOf(t, 'a\n\n1\n\n', { a: 'number' }), [1]);
});

test('a row is taken for the header only if it cannot be data', async (t) => {
  t.deepEqual(await valuesOf(t, '0,1\n0,1\n1,0\n', { 1: 'number' }), [1, 0]);
  t.deepEqual(await valuesOf(t, 'n\n1\nn\n2\n', { n: 'number' }), [1, 2]);
  t.deepEqual(await valuesOf(t, 'word\nWord\n', { word: 'string' }), ['Word']);
  await t.throwsAsync(valuesOf(t, 'word\na\nword\n', { word: 'string' }), { message: /line 3.*header: false/ });
});

test('row names are passed over, also for one column, or by the option', async (t) => {
  t.deepEqual(await valuesOf(t, '"x"\n"1" 5\n"2" 6\n', { x: 'number' }), [5, 6]);
  t.deepEqual(await valuesOf(t, '"a" "b"\n"1" "p q" 5\n', { a: 'string' }), ['p q']);
  t.deepEqual(await valuesOf(t, '"a";"b"\n"1";1,5;2\n', { a: 'number' }), [1.5]);
  await t.throwsAsync(valuesOf(t, 'x\n1 100\n2 300\n', { x: 'number' }), { message: /"1 100" is not a number/ });
  t.deepEqual(await valuesOf(t, 'a\tb\ngene\t1\t2\n', { a: 'number' }, { rowNames: true }), [1]);
  t.deepEqual(await valuesOf(t, '"a","b"\n"1","2",\n', { a: 'number' }, { rowNames: false }), [1]);
});

test('a header that is a comment is found among the comments', async (t) => {
  t.deepEqual(await valuesOf(t, '# Run 4\n# t v\n1 2\n# End\n', { v: 'number' }, { comment: '#' }), [2]);
  t.deepEqual(await valuesOf(t, '# v\n1e0\n2e0\n', { v: 'number' }), [1, 2]);
});

test('JSON Lines are named as such, with a header or without', async (t) => {
  for (const header of [true, false])
    await t.throwsAsync(valuesOf(t, '{"a":1,"b":2}\n', { a: 'string', b: 'string' }, { header }), {
      message: /forEachJson/,
    });
});

test('texts that look alike stay apart, however many there are', async (t) => {
  const alike = [
    'a',
    'a\0',
    'é',
    'ǩ',
    'Ĭ',
    'ĉĊ',
    'a""b',
    'x'.repeat(16),
    ...[16, 17, 47, 60].flatMap((length) => [1, 2].map((end) => 'x'.repeat(length) + end)),
  ];
  const many = Array.from({ length: 40_000 }, (_, index) => `k${index % 30_011}`);
  const cells = [...many.slice(0, 200), ...alike, ...alike, ...many, ...alike];
  const rows = await read(1, fileOf(t, `${tableOf(cells)}0\t"a""b"\n`), { v: 'string' });
  t.is(rows.map(({ v }) => v).join('\n'), [...cells, 'a"b'].join('\n'));
});
