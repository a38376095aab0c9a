import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { forEachJson, forEachLine, forEachRow } from '@mpi-ioc/files';
import test from 'ava';
import { failsOnAll } from '../support.js';
import { fileOf, folderOf, visited, zstdFrame } from './support.js';

const named = (t, name, content) => join(folderOf(t, { [name]: content }), name);
const valuesOf = (path) => visited(3, (ioc, visit) => forEachJson(ioc, path, visit));

test('zstd is read through all its frames, and refused if it is cut off', async (t) => {
  const lines = Array.from({ length: 60_000 }, (_, index) => `line ${index}`);
  const text = Buffer.from(lines.join('\n'));
  const frames = [];
  for (let at = 0; at < text.length; at += 100_001) frames.push(zstdFrame(text.subarray(at, at + 100_001)));
  const whole = Buffer.concat(frames);
  const path = fileOf(t, whole);
  t.true((await visited(3, (ioc, visit) => forEachLine(ioc, path, visit))).join() === lines.join());
  for (const length of [4, 12, frames[0].length + 3, whole.length - 1]) {
    const cut = fileOf(t, whole.subarray(0, length));
    await failsOnAll(t, 2, (ioc) => forEachLine(ioc, cut, () => {}), 'ERR_FILE_CONTENT', /zstd file is cut off/);
  }
});

test('only a .json file of one array gives its items', async (t) => {
  t.deepEqual(await valuesOf(named(t, 'a.JSON.gz', gzipSync('[[1],\r\n[2]\r\n]\r\n'))), [[1], [2]]);
  t.deepEqual(await valuesOf(named(t, 'a.json', '[[1]\n,[2]]')), [[1], [2]]);
  t.deepEqual(await valuesOf(named(t, 'a.json', '[ ]')), []);
  t.deepEqual(await valuesOf(named(t, 'a.json', '[1,2]\n[3]\n')), [[1, 2], [3]]);
  t.deepEqual(await valuesOf(named(t, 'a.jsonl', '[1,2]\n')), [[1, 2]]);
  for (const [text, message] of [
    ['[1,\n2,\n{"a":', /never closed/],
    ['[1,\n\n{a},2]', /line 3: "{a}" is not JSON/],
    ['[1,]', /is not JSON/],
    ['[1}', /closed by }/],
    ['[1,\n2]\n[3]', /line 3: More follows/],
    ['[1,\n9007199254740993]', /line 2: A number cannot hold/],
  ]) {
    const path = named(t, 'a.json', text);
    await failsOnAll(t, 2, (ioc) => forEachJson(ioc, path, () => {}), 'ERR_FILE_CONTENT', message);
  }
});

test("Python's NaN and Infinity are numbers, but not within strings", async (t) => {
  const json = '{"NaN": [NaN, -Infinity, Infinity], "note": "a \\" NaN, Infinity\\\\"}';
  const value = { NaN: [NaN, -Infinity, Infinity], note: 'a " NaN, Infinity\\' };
  t.deepEqual(await valuesOf(fileOf(t, `${json}\nNaN`)), [value, NaN]);
  t.deepEqual(await valuesOf(named(t, 'a.json', `[${json}, NaN]`)), [value, NaN]);
});

test('a format that is not read is named, with what to do', async (t) => {
  const zip = (name) => `PK\x03\x04${'\0'.repeat(26)}${name}`;
  const files = [
    ['ARROW1\0\0', /Feather.*read_feather/],
    [zip('[Content_Types].xml'), /Excel.*CSV/],
    [zip('arr_0.npy'), /npz.*readArray/],
    [zip('a.csv'), /zip archive.*unzip/],
    ['\x89HDF\r\n\x1a\n', /HDF5/],
    ['\x93NUMPY\x01\0', /readArray/],
    ['{"a":1}\n{"a":2}\n', /forEachJson/],
    ['[\n {"a": 1}\n]', /forEachJson/],
  ].map(([text, message]) => [Buffer.from(text, 'latin1'), message]);
  files.push([gzipSync(`${'a.csv'.padEnd(257, '\0')}ustar\0`), /tar archive/]);
  for (const [bytes, message] of files) {
    const path = fileOf(t, bytes);
    await failsOnAll(t, 2, (ioc) => forEachRow(ioc, path, { a: 'number' }, () => {}), 'ERR_FILE_UNSUPPORTED', message);
  }
});

test("zstd's checksum is compared", async (t) => {
  // What the zstd command makes of this text.
  const text = 'Forty-seven bytes reach every step of the hash.';
  const bytes = Buffer.from(
    'KLUv/QRYeQEARm9ydHktc2V2ZW4gYnl0ZXMgcmVhY2ggZXZlcnkgc3RlcCBvZiB0aGUgaGFzaC7JlHfB',
    'base64',
  );
  const path = fileOf(t, Buffer.concat([bytes, bytes]));
  t.deepEqual(await visited(1, (ioc, visit) => forEachLine(ioc, path, visit)), [text + text]);
  bytes[20] ^= 1;
  const damaged = fileOf(t, bytes);
  await failsOnAll(t, 2, (ioc) => forEachLine(ioc, damaged, () => {}), 'ERR_FILE_CONTENT', /incorrect checksum/);
});
