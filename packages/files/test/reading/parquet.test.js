import { crc32, gzipSync } from 'node:zlib';
import { forEachLine, forEachRow } from '@mpi-ioc/files';
import test from 'ava';
import { parquetMetadata } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { ByteWriter, parquetWriteBuffer } from 'hyparquet-writer';
import { failsOnAll, onRanks } from '../support.js';
import { fileOf, folderOf, visited, zstdFrame } from './support.js';

const ROWS = Array.from({ length: 1200 }, (_, index) => ({ town: `tôwn ${index % 7}`, value: index / 4 }));
const COLUMNS = { town: 'string', value: 'number' };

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

/** A file of the one column `v`. */
function columnFile(element, data, options) {
  const schema = [
    { name: 'root', num_children: 1 },
    { name: 'v', repetition_type: 'OPTIONAL', ...element },
  ];
  return Buffer.from(parquetWriteBuffer({ schema, columnData: [{ name: 'v', data }], ...options }));
}

test('times, dates, flags and unsigned numbers keep their meaning', async (t) => {
  const stamp = (unit, isAdjustedToUTC) => ({
    type: 'INT64',
    logical_type: { type: 'TIMESTAMP', unit, isAdjustedToUTC },
  });
  const time = { type: 'INT64', logical_type: { type: 'TIME', unit: 'NANOS', isAdjustedToUTC: false } };
  const day = { type: 'INT32', converted_type: 'DATE' };
  const cases = [
    [stamp('MILLIS', false), 1500n, 'string', '1970-01-01T00:00:01.500'],
    [stamp('NANOS', true), 7n, 'string', '1970-01-01T00:00:00.000000007Z'],
    [stamp('MICROS', false), -1n, 'date', new Date(-1)],
    [stamp('NANOS', false), 2n ** 63n - 1n, String, 'infinity'],
    [time, 3_723_000_004_000n, 'string', '01:02:03.000004'],
    [{ type: 'INT32', converted_type: 'TIME_MILLIS' }, 86_399_999, 'string', '23:59:59.999'],
    [day, -1, 'date', new Date('1969-12-31')],
    [day, null, 'date?', undefined],
    [day, 1 - 2 ** 31, String, '-infinity'],
    [{ type: 'INT32', converted_type: 'DECIMAL', scale: 1, precision: 5 }, 3n, 'number', 0.3],
    [
      { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 16, converted_type: 'DECIMAL', scale: 2, precision: 38 },
      -70_001n,
      'number',
      -700.01,
    ],
    [{ type: 'BOOLEAN' }, false, 'boolean', false],
    [{ type: 'INT32' }, 1, 'boolean', true],
    [{ type: 'INT32', converted_type: 'UINT_32' }, 2 ** 32 - 1, 'number', 2 ** 32 - 1],
    [{ type: 'INT64', converted_type: 'UINT_64' }, 2n ** 64n - 1n, 'bigint', 2n ** 64n - 1n],
    [{ type: 'INT32' }, -999, 'number?', undefined, { missing: '-999' }],
  ];
  for (const [element, stored, type, v, options] of cases)
    t.deepEqual(await rowsOf(1, fileOf(t, columnFile(element, [stored])), { v: type }, options), [{ v }]);
  const endless = fileOf(t, columnFile(day, [0, 2 ** 31 - 1]));
  const read = (ioc) => forEachRow(ioc, endless, { v: 'date' }, () => {});
  await failsOnAll(t, 2, read, 'ERR_FILE_CONTENT', /row 2: Column "v" holds the date infinity/);
});

test('a page is compared with its checksum', async (t) => {
  const plain = columnFile({ type: 'DOUBLE' }, [1, 2, 3], { codec: 'UNCOMPRESSED' });
  // The writer makes no checksums, so the page gets a longer header, and the footer its new length.
  const reader = { view: new DataView(new Uint8Array(plain).buffer), offset: 4 };
  const header = parquetHeader(reader);
  const page = plain.subarray(reader.offset, reader.offset + header.compressed_page_size);
  const metadata = parquetMetadata(reader.view.buffer);
  const writer = new ByteWriter();
  writer.appendBytes(Buffer.from('PAR1'));
  writePageHeader(writer, { ...header, crc: crc32(page) | 0 });
  writer.appendBytes(page);
  const end = writer.offset;
  metadata.row_groups[0].columns[0].meta_data.total_compressed_size = BigInt(end - 4);
  writeMetadata(writer, metadata);
  writer.appendBytes(Buffer.from('PAR1'));
  const bytes = Buffer.from(writer.getBuffer());
  t.deepEqual(await rowsOf(1, fileOf(t, bytes), { v: 'number' }), [{ v: 1 }, { v: 2 }, { v: 3 }]);
  bytes[end - 2] ^= 1;
  const damaged = fileOf(t, bytes);
  const read = (ioc) => forEachRow(ioc, damaged, { v: 'number' }, () => {});
  await failsOnAll(t, 2, read, 'ERR_FILE_CONTENT', /a page of column "v" fails its check/);
});

test('folders give columns to Parquet and to text, unless the file has them', async (t) => {
  const folder = folderOf(t, {
    'Day=2024-05-01/place=S%C3%A3o%2FPaulo 5%/a': columnFile({ type: 'INT32' }, [1]),
    'Day=2024-05-02/place=__HIVE_DEFAULT_PARTITION__/a': 'v\n2\n',
    'Day=2024-05-03/place=folder/a': 'place,v\nfile,3\n',
    'Day=2024-05-04/place=x/v=0/a': columnFile({ type: 'INT32' }, [4]),
  });
  t.deepEqual((await rowsOf(3, folder, { day: 'date', v: 'number', place: 'string?' })).map(Object.values), [
    [new Date('2024-05-01'), 1, 'São/Paulo 5%'],
    [new Date('2024-05-02'), 2, undefined],
    [new Date('2024-05-03'), 3, 'file'],
    [new Date('2024-05-04'), 4, 'x'],
  ]);
  t.deepEqual(
    (await rowsOf(2, folder, { day: 'string' })).map(({ day }) => day.at(-1)),
    ['1', '2', '3', '4'],
  );
  const tall = folderOf(t, { 'k=1/a': 'a;b\n1;2\n3;4\n', 'k=2/a': 'name\nAda Lovelace\n', 'k=3/a': 'k\n9\n' });
  t.deepEqual(await rowsOf(4, tall, { k: 'number' }), [{ k: 1 }, { k: 1 }, { k: 2 }, { k: 9 }]);
  const bare = folderOf(t, { 'k=7/a': '1,2\n' });
  t.deepEqual(await rowsOf(1, bare, { k: 'number', a: 'number', b: 'number' }, { header: false }), [
    { k: 7, a: 1, b: 2 },
  ]);
  await failsOnAll(
    t,
    1,
    (ioc) => forEachRow(ioc, folder, { day: 'number' }, () => {}),
    'ERR_FILE_CONTENT',
    /a folder's name/,
  );
});

test('a file that is cut off, has another compression, or is read as lines is refused', async (t) => {
  const [whole, cut, lzo] = [parquetOf(), parquetOf().subarray(0, 3000), parquetOf({ codec: 'LZO' })].map((bytes) =>
    fileOf(t, bytes),
  );
  await failsOnAll(t, 2, (ioc) => forEachRow(ioc, cut, COLUMNS, () => {}), 'ERR_FILE_CONTENT', /cut off/);
  await failsOnAll(t, 2, (ioc) => forEachRow(ioc, lzo, COLUMNS, () => {}), 'ERR_FILE_UNSUPPORTED', /LZO/);
  await failsOnAll(t, 2, (ioc) => forEachLine(ioc, whole, () => {}), 'ERR_FILE_UNSUPPORTED', /forEachRow/);
});
