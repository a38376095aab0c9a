// Every record is visited once, wherever the cuts fall. The sizes are global, so these tests run one after another.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { forEachJson, forEachLine, forEachRow } from '../../dist/index.js';
import { sizes } from '../../dist/text/sizes.js';
import { ENCODINGS, fileOf, folderOf, visited } from './support.js';

const numRuns = 300;
const usual = { ...sizes };
test.afterEach.always(() => Object.assign(sizes, usual));

const lineEnd = fc.constantFrom('\n', '\r\n', '\r');
// U+0A0D and U+2200 hold the bytes of line ends and of a quote in UTF-16.
const letters = ['a', 'é', '€', '😀', '\u0a0d', '\u0d0a', '\u2200', ' ', '#'];
const textOf = (parts, maxLength) => fc.array(fc.constantFrom(...parts), { maxLength }).map((some) => some.join(''));
const cutting = {
  ranks: fc.integer({ min: 1, max: 17 }),
  block: fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 10, max: 200 })),
  encoding: fc.constantFrom(...Object.keys(ENCODINGS)),
  zipped: fc.integer({ max: 7, min: 0 }).map((draw) => draw === 7),
  seed: fc.nat(),
};

function save(path, text, { encoding, zipped, block }) {
  const bytes = ENCODINGS[encoding](text);
  const half = bytes.length >> 1;
  writeFileSync(
    path,
    zipped ? Buffer.concat([bytes.subarray(0, half), bytes.subarray(half)].map((part) => gzipSync(part))) : bytes,
  );
  sizes.block = block;
}

const table = fc.constantFrom(',', ';', '\t', '::').chain((delimiter) => {
  const bare = textOf([...letters, '"', '5\'11"'], 4).map((text) => `x${text}`);
  const inside = textOf([...letters, '\n', '\r\n', '\r', '""', delimiter, `\nx${delimiter}y\n`, `${delimiter}""`], 6);
  const cell = fc.oneof(
    bare,
    inside.map((text) => `"${text}"`),
  );
  const row = fc.tuple(cell, bare, cell).map((cells) => cells.join(delimiter));
  const line = fc.oneof(
    { weight: 6, arbitrary: row },
    { weight: 1, arbitrary: fc.constantFrom('', `#${delimiter}"open`) },
  );
  return fc.record({ delimiter: fc.constant(delimiter), lines: fc.array(fc.tuple(line, lineEnd), { maxLength: 14 }) });
});

const textOfTable = ({ delimiter, lines }) => `${['a', 'b', 'c'].join(delimiter)}\n${lines.flat().join('')}`;
const optionsFor = (delimiter) => ({ comment: '#', ...(delimiter === '::' && { delimiter }) });

test.serial('lines are those of the text in one piece', async (t) => {
  const path = fileOf(t, '');
  const text = textOf([...letters, '\n', '\r', '\r\n'], 60);
  const property = fc.asyncProperty(text, fc.record(cutting), async (text, how) => {
    save(path, text, how);
    const expected = text.split(/\r\n|\r|\n/);
    if (expected.at(-1) === '') expected.pop();
    const lines = await visited(how.ranks, (ioc, visit) => forEachLine(ioc, path, visit), how.seed);
    return JSON.stringify(lines) === JSON.stringify(expected);
  });
  await t.notThrowsAsync(fc.assert(property, { numRuns }));
});

test.serial('the items of a JSON array are those of the text in one piece', async (t) => {
  const path = join(folderOf(t, {}), 'items.json');
  const text = textOf([...letters, ...',"\\[]{}\n', 'NaN'], 5);
  const item = fc.oneof(
    text,
    fc.integer(),
    fc.array(text, { maxLength: 2 }),
    fc.record({ a: fc.array(fc.array(text, { maxLength: 1 })) }),
  );
  const indent = fc.constantFrom(0, 1);
  const property = fc.asyncProperty(
    fc.array(item, { maxLength: 4 }),
    indent,
    fc.record(cutting),
    async (items, indent, how) => {
      save(path, ` ${JSON.stringify(items, null, indent)}\n`, how);
      const found = await visited(how.ranks, (ioc, visit) => forEachJson(ioc, path, visit), how.seed);
      return JSON.stringify(found) === JSON.stringify(items);
    },
  );
  await t.notThrowsAsync(fc.assert(property, { numRuns: 60 }));
});

test.serial('rows are those that csv-parse finds in one piece', async (t) => {
  const path = fileOf(t, '');
  const property = fc.asyncProperty(table, fc.boolean(), fc.record(cutting), async (table, ended, how) => {
    const { delimiter } = table;
    const text = ended ? textOfTable(table) : textOfTable(table).replace(/[\r\n]+$/, '');
    save(path, text, how);
    const expected = parse(text, {
      delimiter,
      columns: true,
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_quotes: true,
      skip_empty_lines: true,
      comment: '#',
      comment_no_infix: true,
    });
    const columns = { a: String, b: String, c: String };
    const read = (ioc, visit) => forEachRow(ioc, path, columns, visit, optionsFor(delimiter));
    return JSON.stringify(await visited(how.ranks, read, how.seed)) === JSON.stringify(expected);
  });
  await t.notThrowsAsync(fc.assert(property, { numRuns }));
});

test.serial('a fault is reported with its line, whichever rank finds it', async (t) => {
  const path = fileOf(t, '');
  const property = fc.asyncProperty(table, fc.nat(), fc.record(cutting), async ({ delimiter, lines }, draw, how) => {
    const place = draw % (lines.length + 1);
    const before = textOfTable({ delimiter, lines: lines.slice(0, place) });
    save(path, `${before}short\n${lines.slice(place).flat().join('')}`, how);
    const read = (ioc, visit) => forEachRow(ioc, path, { a: String, c: String }, visit, optionsFor(delimiter));
    const error = await visited(how.ranks, read, how.seed).catch((error) => error);
    return /The row has 1 cell/.test(error.message) && error.line === before.split(/\r\n|\r|\n/).length;
  });
  await t.notThrowsAsync(fc.assert(property, { numRuns }));
});

for (const ranks of [1, 2, 7])
  test.serial(`a record past the limit is refused on ${ranks} ranks`, async (t) => {
    Object.assign(sizes, { block: 16, record: 256 });
    const rows = 'x,y\n'.repeat(3000);
    const strayQuote = fileOf(t, `a,b\n${rows}"x,y\n${rows}`);
    const readRows = (path) => (ioc, visit) => forEachRow(ioc, path, { a: 'string' }, visit);
    t.like(await t.throwsAsync(visited(ranks, readRows(strayQuote)), { message: /not closed within/ }), { line: 3002 });
    const longLine = fileOf(t, `a,b\n${rows}${'x'.repeat(20_000)}\n${rows}`);
    for (const read of [readRows(longLine), (ioc, visit) => forEachLine(ioc, longLine, visit)])
      t.like(await t.throwsAsync(visited(ranks, read), { message: /line is longer than/ }), { line: 3002 });
  });
