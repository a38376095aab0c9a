import { gzipSync } from 'node:zlib';
import { forEachRow } from '@mpi-ioc/files';
import test from 'ava';
import { failsOnAll } from '../support.js';
import { ENCODINGS, fileOf, folderOf, visited } from './support.js';

const COLUMNS = { town: 'string', value: 'number' };
const CLEAN = 'town,note,value\nZürich,a,1.5\nOslo,b,-20\nLima,c,1.234\n';
const ROWS = [
  { town: 'Zürich', value: 1.5 },
  { town: 'Oslo', value: -20 },
  { town: 'Lima', value: 1.234 },
];
const semicolons = CLEAN.replaceAll(',', ';');

const SAVED = {
  ...Object.fromEntries(Object.entries(ENCODINGS).map(([name, encode]) => [name, encode(CLEAN)])),
  CRLF: CLEAN.replaceAll('\n', '\r\n'),
  CR: CLEAN.replaceAll('\n', '\r'),
  'no last line end': CLEAN.trimEnd(),
  'empty rows': `\n,,\n${CLEAN.replaceAll('\n', '\n\n  \n,,\n"","",""\n')}`,
  'a title': `Value by town\nTaken on 1 May, at noon;,\n\n${CLEAN}`,
  'a title with a stray quote': `"Towns" of 5'11"\n${CLEAN}`,
  'a padded title that names the columns': `value,town,\n2024,all,\n${CLEAN}`,
  'delimiters at the ends of all but the header': CLEAN.replace(/(?<=\d)\n/g, ',\n'),
  'other letter case': CLEAN.replace('town,note,value', ' TOWN ,Note,Value'),
  'other order': 'value,town\n1.5,Zürich\n-20,Oslo\n1.234,Lima\n',
  semicolons,
  'decimal commas': semicolons.replaceAll('.', ','),
  'a line that names the delimiter': `sep=;\n${semicolons}`,
  tabs: CLEAN.replaceAll(',', '\t'),
  bars: CLEAN.replaceAll(',', '|'),
  spaces: `The value by town\n${CLEAN.replaceAll(',', '   ').replaceAll('\n', ' \n  ')}`,
  'spaces after commas': CLEAN.replaceAll(',', ', ').replace(' b,', ' "b, c",'),
  'all cells quoted': CLEAN.replace(/[^,\n]+/g, '"$&"'),
  'delimiters at the ends': CLEAN.replaceAll('\n', ',\n'),
  'the header again': CLEAN.replace('Oslo', 'town,note,value\nOslo'),
  'the header again, behind a byte order mark': CLEAN.replace('Oslo', '\ufeff"town","note","value"\r\nOslo'),
  'the header as a comment': `# Made today\n# ${CLEAN}# town,note,value\n`,
  'the header as a comment, and spaces': `# ${CLEAN}# town,note,value\n`.replaceAll(',', ' '),
  'a column named #': '# town value\n1 Zürich 1.5\n2 Oslo -20\n3 Lima 1.234\n',
  'row names in quotes': '"town","value"\n"z","Zürich",1.5\n"o","Oslo",-20\n"l","Lima",1.234\n',
  'row numbers without quotes': 'town value\n1 Zürich 1.5\n2 Oslo -20\n3 Lima 1.234\n',
  'decimal commas and tabs': CLEAN.replaceAll(',', '\t').replaceAll('.', ','),
  'decimal commas in quotes': CLEAN.replace(/(\d)\.(\d+)/g, '"$1,$2"'),
  'gzip of several members': Buffer.concat([CLEAN.slice(0, 25), '', CLEAN.slice(25)].map((part) => gzipSync(part))),
  'gzip of UTF-16': gzipSync(ENCODINGS.utf16le(CLEAN)),
};

const rowsOf = (size, path, columns = COLUMNS, options = undefined) =>
  visited(size, (ioc, visit) => forEachRow(ioc, path, columns, visit, options));

for (const [name, content] of Object.entries(SAVED))
  test(`a file saved with ${name} gives the same rows`, async (t) => {
    for (const size of [1, 4]) t.deepEqual(await rowsOf(size, fileOf(t, content)), ROWS);
  });

test('the files of one folder may differ in all these ways, or have no rows', async (t) => {
  const folder = folderOf(t, { ...SAVED, empty: '', header: 'town,value', blank: '\n,\n', zipped: gzipSync('') });
  const expected = Object.keys(SAVED).flatMap(() => ROWS);
  for (const size of [1, 5]) t.deepEqual(await rowsOf(size, folder), expected);
});

test('columns have types, may be optional, or are converted by a function', async (t) => {
  const path = fileOf(t, 'a,b,c,d,e,__proto__\n9007199254740993,,,x y,"",1\n-1, 2e3 ,z,,e,2\n');
  const columns = { a: 'bigint', b: 'number?', c: 'string?', d: (cell) => cell.length, e: 'string' };
  t.deepEqual(await rowsOf(2, path, columns), [
    { a: 9007199254740993n, b: undefined, c: undefined, d: 3, e: '' },
    { a: -1n, b: 2000, c: 'z', d: 0, e: 'e' },
  ]);
  t.is(JSON.stringify(await rowsOf(1, path, { ['__proto__']: 'number' })), '[{"__proto__":1},{"__proto__":2}]');
});

test('a number is the one that JavaScript reads', async (t) => {
  const drawn = Array.from({ length: 3000 }, (_, i) => (Math.sin(i) * 10 ** (i % 12)).toFixed(i % 13));
  const cells = [...drawn, '-0', '+3', '.5', '5.', '007', '1E-7', '9007199254740992', 'NaN', '-Infinity'];
  const rows = await rowsOf(3, fileOf(t, `n\n${cells.join('\n')}`), { n: 'number' });
  t.deepEqual(
    rows,
    cells.map((cell) => ({ n: Number(cell) })),
  );
});

test('a file of one column is not cut at its commas or spaces', async (t) => {
  const rows = await rowsOf(2, fileOf(t, 'Full name\nDoe, Jo\n""\n5\'11"\n'), { 'full name': 'string' });
  t.deepEqual(rows.map(Object.values).flat(), ['Doe, Jo', '', '5\'11"']);
});

test('a header comes again even if another program has quoted or padded its names', async (t) => {
  const path = fileOf(t, 'a,b\nx,y\na, b\n"a","b"\n\ufeff"a","b"\n"a",b\n');
  t.deepEqual(await rowsOf(2, path, { a: 'string' }), [{ a: 'x' }, { a: 'a' }]);
});

test('a row that holds the names does not displace a header on the first line', async (t) => {
  const titles = await rowsOf(2, fileOf(t, 'title\nNo title\nMoby Dick\n'), { title: 'string' });
  t.deepEqual(titles, [{ title: 'No title' }, { title: 'Moby Dick' }]);
  const tags = await rowsOf(2, fileOf(t, 'id\ttags\n1\tx,tags\n2\ty,z\n'), { tags: 'string' });
  t.deepEqual(tags, [{ tags: 'x,tags' }, { tags: 'y,z' }]);
});

test('without a header, columns are taken in their order', async (t) => {
  const files = {
    1: '# Nodes: 3, "edges\n% more\n1\t2.5\n',
    2: ' 1   2.5  more\n',
    3: '1,2.5,more\n',
    4: '1;2,5\n',
    5: '"1","2.5"',
  };
  const options = { header: false, comment: ['#', '%'] };
  const rows = await rowsOf(3, folderOf(t, files), { from: 'number', to: 'number' }, options);
  t.deepEqual(rows, Array(5).fill({ from: 1, to: 2.5 }));
});

test('an encoding that is given holds for files without a mark', async (t) => {
  const western = Buffer.from('town,value\nK\xf6ln \x80,1\n', 'latin1');
  const folder = folderOf(t, { a: western, b: gzipSync(western), c: ENCODINGS.utf16le('town,value\nKöln €,1') });
  t.deepEqual(
    await rowsOf(2, folder, COLUMNS, { encoding: 'windows-1252' }),
    Array(3).fill({ town: 'Köln €', value: 1 }),
  );
});

const REFUSED = {
  'bytes that are not UTF-8': [
    Buffer.from(`${CLEAN.replace('ü', 'u')}K\xf6ln,d,1\n`, 'latin1'),
    5,
    /not UTF-8.*encoding:/,
  ],
  'a header that is not UTF-8': [Buffer.from('\ntown,n\xf6te,value\n', 'latin1'), 2, /not UTF-8/],
  'thousands in quotes': [`${CLEAN}Rome,d,"1,234"\n`, 5, /"value".*"1,234".*thousands.*option decimal/],
  'thousands without quotes': [`${CLEAN}Rome,d,1,234\n`, 5, /4 cells.*3 are expected.*quotes/],
  'thousands beside decimal commas': ['town;value\na;1,5\nb;1.234\n', 3, /thousands/],
  'thousands beside semicolons': ['town;value\na;987\nb;1.234\n', 3, /thousands/],
  'thousands beside decimal points': ['town;value\na;1.5\nb;1,234\n', 3, /thousands/],
  'thousands that push out an empty cell': ['town,value,note\na,1,\nb,1,234,\n', 3, /4 cells.*3 are expected/],
  'an integer with .0 that a number cannot hold': [`${CLEAN}Rome,d,9007199254740993.0\n`, 5, /cannot hold/],
  'thousands that another column shows': ['town;value;tax\na;1,234;0.5\n', 2, /thousands.*option decimal/],
  'thousands that another column shows beside tabs': ['town\tvalue\ttax\na\t1.234\t0,5\n', 2, /thousands/],
  'thousands beside days that look like decimals': ['town;value;day\na;1.234;01.02\n', 2, /thousands/],
  'thousands beside a list that looks like a decimal': ['town,value,lines\na,"1,234","3,4"\n', 2, /thousands/],
  'thousands beside whole numbers': ['town;value\na;1,234\nb;87\n', 2, /thousands/],
  'a late decimal comma': [`town\tvalue\n${'a\t1.234\n'.repeat(150)}b\t0,5\n`, 152, /option decimal/],
  'a late decimal point': [`town;value\n${'a;1,234\n'.repeat(150)}b;1,234.5\n`, 152, /option decimal/],
  'groups of the wrong size': ['town;value\na;12.34,5\n', 2, /not a number/],
  'NA in a column that is not optional': [`${CLEAN}Rome,d,NA\n`, 5, /"NA".*missing.*'number\?'/],
  'a header that comes again in another order': [`${CLEAN}note,town,value\n`, 5, /another order/],
  'rows that may start with their names': ['town value\nNew York 1\nSan Juan 2\n', 2, /rowNames: true/],
  'numbered rows that end in an empty cell': ['"value","town"\n"1","2",\n"2","3",\n', 2, /rowNames: true.*false/],
  'an integer that a number cannot hold': [`${CLEAN}Rome,d,9007199254740993\n`, 5, /'bigint'/],
  'a number in another base': [`${CLEAN}Rome,d,0x10\n`, 5, /not a number/],
  'an empty number': [`${CLEAN}Rome,d,\n`, 5, /empty.*'number\?'/],
  'an empty string': [`${CLEAN},d,1\n`, 5, /empty.*'string\?'/],
  'a short row': [`${CLEAN}\nRome,d\n`, 6, /2 cells.*3 are expected/],
  'a missing column': [`Title\n${CLEAN.replace('value', 'price')}`, 2, /no column "value".*"town", "note", "price"/],
  'two columns of a name': ['town,value,value\na,1,2\n', 1, /2 columns are named "value"/],
  'a quote that is never closed': [`${CLEAN}"Rome,d,1\nBern,e,2\n`, 5, /never closed/],
  'a quote that is closed by another row': [`${CLEAN}"Rome,d,1\n"Bern",e,2\n`, 5, /followed by/],
  'a header whose quote is never closed': [`"${CLEAN}`, 1, /not closed/],
};

for (const [name, [content, line, message]] of Object.entries(REFUSED))
  test(`${name} is refused with path and line`, async (t) => {
    const path = fileOf(t, content);
    for (const size of [1, 4]) {
      const read = (ioc) => forEachRow(ioc, path, COLUMNS, () => {});
      for (const error of await failsOnAll(t, size, read, 'ERR_FILE_CONTENT', message)) {
        t.like(error, { path, line });
        t.true(error.message.startsWith(`${path}, line ${line}: `));
      }
    }
  });

test("a cell that happens to be a column's name is not taken for the header", async (t) => {
  const rows = await rowsOf(2, fileOf(t, 'word,count,note\nword,5,\nother,2,x\n'), { word: 'string' });
  t.deepEqual(rows, [{ word: 'word' }, { word: 'other' }]);
  for (const content of ['id,kind\n1,image\n2,text\n3,video\n', 'id\tnote\n1\tsome text\n']) {
    const path = fileOf(t, content);
    const read = (ioc) => forEachRow(ioc, path, { text: 'string' }, () => {});
    await failsOnAll(t, 2, read, 'ERR_FILE_CONTENT', /line 1: There is no column "text"/);
  }
});

test('each of thousands of columns is found, by its letter case only where that tells two apart', async (t) => {
  const names = ['gene', 'GENE', ...Array.from({ length: 2000 }, (_, index) => `Gene ${index}`)];
  const path = fileOf(t, `${names}\n${[...names.keys()]}\n`);
  const cells = names.map((name, place) => [place < 2 ? name : name.toLowerCase(), place]).reverse();
  const columns = Object.fromEntries(cells.map(([name]) => [name, 'number']));
  t.deepEqual(await rowsOf(1, path, columns), [Object.fromEntries(cells)]);
});

test('without a header, names that an object would reorder are refused', async (t) => {
  const read = (ioc) => forEachRow(ioc, 'x', { town: 'string', 2024: 'number' }, () => {}, { header: false });
  await failsOnAll(t, 2, read, 'ERR_FILE_ARGUMENT', /order, not '2024'/);
});

test('a reader that is called from visit is refused, and does not wait for ever', async (t) => {
  const path = fileOf(t, CLEAN);
  const read = (ioc, visit) => forEachRow(ioc, path, COLUMNS, visit);
  await failsOnAll(t, 2, (ioc) => read(ioc, () => read(ioc, () => {})), 'ERR_FILE_CALLBACK', /visit must not/);
});

test('a delimiter that cannot be told is asked for', async (t) => {
  const options = { header: false };
  for (const [content, columns] of [
    ['Doe, Jo;a\n', { a: 'string', b: 'string' }],
    ['1,234\n', { a: 'number' }],
    ['a,1\nb,2\nshort\n', { a: 'string' }],
  ]) {
    const read = (ioc) => forEachRow(ioc, fileOf(t, content), columns, () => {}, options);
    await failsOnAll(t, 1, read, 'ERR_FILE_CONTENT', /Give the option delimiter/);
  }
  const rows = await rowsOf(1, fileOf(t, 'Doe, Jo;a\n'), { a: 'string' }, { ...options, delimiter: ';' });
  t.deepEqual(rows, [{ a: 'Doe, Jo' }]);
});

test("what a column's function throws is the cause", async (t) => {
  const path = fileOf(t, CLEAN);
  const read = (ioc) => forEachRow(ioc, path, { note: (cell) => cell === 'b' && JSON.parse(cell) }, () => {});
  for (const error of await failsOnAll(t, 3, read, 'ERR_FILE_CALLBACK', /line 3: Column "note"/))
    t.is(error.cause.name, 'SyntaxError');
});

test('wrong columns are refused', async (t) => {
  for (const columns of [{}, ['town'], { town: 'text' }, undefined])
    await failsOnAll(t, 2, (ioc) => forEachRow(ioc, 'x', columns, () => {}), 'ERR_FILE_ARGUMENT', /olumn/);
});
