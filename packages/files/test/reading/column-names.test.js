import { gzipSync } from 'node:zlib';
import { columnNames } from '@mpi-ioc/files';
import test from 'ava';
import { fileOf } from './support.js';

const SAVED = {
  commas: 'my name,size\na;b,1\n',
  'semicolons, a mark and CRLF': '\ufeffmy name;size\r\na;1,5\r\n',
  'tabs, packed': gzipSync('my name\tsize\na\t1\n'),
  'quotes and padding': '"my name", size,,\n',
  'a title': 'Samples,\nmy name,size\na,1\n',
  'a line for the delimiter': 'sep=;\nmy name;size\na;1\n',
  'UTF-16': Buffer.from('\ufeffmy name\tsize\na\t1\n', 'utf16le'),
};

for (const [title, content] of Object.entries(SAVED))
  test(`the names of the columns: ${title}`, async (t) =>
    t.deepEqual(await columnNames(fileOf(t, content)), ['my name', 'size']));

test('one column, none, and a file that is unclear or missing', async (t) => {
  t.deepEqual(await columnNames(fileOf(t, 'my name\na, b\nc\n')), ['my name']);
  t.deepEqual(await columnNames(fileOf(t, '')), []);
  const unclear = fileOf(t, 'a,b;c\n1,2;3\n');
  await t.throwsAsync(columnNames(unclear), { code: 'ERR_FILE_CONTENT', message: /option delimiter/ });
  t.deepEqual(await columnNames(unclear, { delimiter: ';' }), ['a,b', 'c']);
  await t.throwsAsync(columnNames(`${unclear}.not`), { code: 'ERR_FILE_NOT_FOUND' });
});
