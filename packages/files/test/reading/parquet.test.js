import { gzipSync } from 'node:zlib';
import { forEachLine, forEachRow } from '@mpi-ioc/files';
import test from 'ava';
import { parquetMetadata } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { failsOnAll, onRanks } from '../support.js';
import { fileOf, folderOf, visited } from './support.js';

const ROWS = Array.from({ length: 1200 }, (_, index) => ({ town: `tôwn ${index % 7}`, value: index / 4 }));
const COLUMNS = { town: 'string', value: 'number' };

/** A zstd frame of one block that is stored as it is. */
function zstdFrame(bytes) {
  const head = Buffer.from('28b52ffda000000000000000', 'hex');
  head.writeUInt32LE(bytes.length, 5);
  head.writeUIntLE(bytes.length * 8 + 1, 9, 3);
  return Buffer.concat([head, bytes]);
}

function parquetOf(options) {
  const columnData = [
    { name: 'Town', type: 'STRING', data: ROWS.map(({ town }) => town) },
    { name: 'other', type: 'INT32', data: ROWS.map((_, index) => index) },
    { name: 'value', type: 'DOUBLE', data: ROWS.map(({ value }) => value) },
  ];
  const compressors = { GZIP: (bytes) => gzipSync(bytes), ZSTD: zstdFrame, LZO: (bytes) => bytes };
  return Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 100, compressors, ...options }));
}

const rowsOf = (size, path, columns = COLUMNS, options = undefined) =>
  visited(size, (ioc, visit) => forEachRow(ioc, path, columns, visit, options));

for (const codec of ['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'ZSTD'])
  test(`${codec} is read on any number of ranks`, async (t) => {
    const path = fileOf(t, parquetOf({ codec }));
    for (const size of [1, 5, 20]) t.deepEqual(await rowsOf(size, path), ROWS);
  });

test('the row groups are shared out, beside files of text', async (t) => {
  const path = fileOf(t, parquetOf());
  const counts = await onRanks(4, async (ioc) => {
    let count = 0;
    await forEachRow(ioc, path, COLUMNS, () => count++);
    return count;
  });
  t.deepEqual(counts, [300, 300, 300, 300]);
  const folder = folderOf(t, { a: 'town,value\nOslo,1\n', b: parquetOf(), _SUCCESS: '' });
  t.deepEqual(await rowsOf(3, folder), [{ town: 'Oslo', value: 1 }, ...ROWS]);
});

test('only the named columns are read', async (t) => {
  const bytes = parquetOf();
  for (const { columns } of parquetMetadata(new Uint8Array(bytes).buffer).row_groups) {
    const start = Number(columns[1].meta_data.dictionary_page_offset ?? columns[1].meta_data.data_page_offset);
    bytes.fill(0xff, start, start + Number(columns[1].meta_data.total_compressed_size));
  }
  const path = fileOf(t, bytes);
  t.deepEqual(await rowsOf(2, path), ROWS);
  await failsOnAll(t, 2, (ioc) => forEachRow(ioc, path, { other: 'number' }, () => {}), 'ERR_FILE_CONTENT', /damaged/);
});

test('values are exact, and mean what they would as text', async (t) => {
  const columns = [
    [{ name: 'id', type: 'INT64' }, [5n, 9007199254740993n]],
    [{ name: 'gap', type: 'INT32' }, [null, 1]],
    [{ name: 'price', type: 'INT64', converted_type: 'DECIMAL', scale: 2, precision: 18 }, [-5n, 900719925474099301n]],
    [{ name: 'time', type: 'INT64', converted_type: 'TIMESTAMP_MICROS' }, [-1n, 1_000_000n]],
    [{ name: 'day', type: 'INT32', converted_type: 'DATE' }, [0, 365]],
    [{ name: 'flag', type: 'BOOLEAN' }, [true, false]],
  ];
  const schema = [
    { name: 'root', num_children: columns.length },
    ...columns.map(([element]) => ({ ...element, repetition_type: 'OPTIONAL' })),
  ];
  const columnData = columns.map(([{ name }, data]) => ({ name, data }));
  const path = fileOf(t, Buffer.from(parquetWriteBuffer({ schema, columnData })));
  const wanted = { id: 'bigint', gap: 'number?', price: 'string', time: 'string', day: 'string', flag: (cell) => cell };
  t.deepEqual((await rowsOf(2, path, wanted)).map(Object.values), [
    [5n, undefined, '-0.05', '1969-12-31T23:59:59.999999Z', '1970-01-01', 'true'],
    [9007199254740993n, 1, '9007199254740993.01', '1970-01-01T00:00:01.000Z', '1971-01-01', 'false'],
  ]);
  const refusals = [
    [{ id: 'number' }, /row 2: Column "id": A number cannot hold/],
    [{ gap: 'number' }, /row 1: Column "gap": The cell is empty/],
    [{ cost: 'number' }, /no column "cost"/],
  ];
  for (const [wrong, message] of refusals)
    await failsOnAll(t, 2, (ioc) => forEachRow(ioc, path, wrong, () => {}), 'ERR_FILE_CONTENT', message);
});

test('a file that is cut off, has another compression, or is read as lines is refused', async (t) => {
  const [whole, cut, lzo] = [parquetOf(), parquetOf().subarray(0, 3000), parquetOf({ codec: 'LZO' })].map((bytes) =>
    fileOf(t, bytes),
  );
  await failsOnAll(t, 2, (ioc) => forEachRow(ioc, cut, COLUMNS, () => {}), 'ERR_FILE_CONTENT', /cut off/);
  await failsOnAll(t, 2, (ioc) => forEachRow(ioc, lzo, COLUMNS, () => {}), 'ERR_FILE_UNSUPPORTED', /LZO/);
  await failsOnAll(t, 2, (ioc) => forEachLine(ioc, whole, () => {}), 'ERR_FILE_UNSUPPORTED', /forEachRow/);
});
