import { execFileSync } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { forEachJson, forEachLine, writeInOrder } from '@mpi-ioc/files';
import { defineMessage } from '@mpi-ioc/ioc-core';
import test from 'ava';
import { failsOnAll, onRanks } from '../support.js';
import { fileOf, folderOf, visited } from './support.js';

const numbers = (count) => Array.from({ length: count }, (_, index) => String(index).padStart(7, '0'));
const linesOf = (size, paths, options) => visited(size, (ioc, visit) => forEachLine(ioc, paths, visit, options));
const refused = (t, paths, code, message, options) =>
  failsOnAll(t, 3, (ioc) => forEachLine(ioc, paths, () => {}, options), code, message);

test('a folder stands for its files at any depth, by name, without hidden ones', async (t) => {
  const folder = folderOf(t, { b: '3', 'a/z': '2\n', 'a/b/c': gzipSync('1'), '.h': 'no', '.git/x': 'no', c: '' });
  t.deepEqual(await linesOf(4, [folder, join(folder, '.h')]), ['1', '2', '3', 'no']);
});

test('ranks take equal stretches of one file, so reading and writing keeps the order', async (t) => {
  const text = `${numbers(40_000).join('\n')}\n`;
  const path = fileOf(t, text);
  const counts = await onRanks(4, async (ioc) => {
    let count = 0;
    await writeInOrder(ioc, `${path}.out`, (write) => forEachLine(ioc, path, (line) => write(`${line}\n`, count++)));
    return count;
  });
  t.deepEqual(counts, Array(4).fill(10_000));
  t.true(readFileSync(`${path}.out`, 'utf8') === text);
});

test('comments are passed over, and empty lines are not', async (t) => {
  t.deepEqual(await linesOf(2, fileOf(t, '#a\n\n//b\nc # d\n'), { comment: ['#', '//'] }), ['', 'c # d']);
});

test('a promise of visit is awaited, and the call ends when its messages have been handled', async (t) => {
  const Line = defineMessage('line');
  const path = fileOf(t, numbers(200).join('\n'));
  const handled = await onRanks(3, async (ioc) => {
    let [count, busy] = [0, false];
    ioc.on(Line, () => setImmediate().then(() => count++));
    await forEachLine(ioc, path, async (line) => {
      t.false(busy);
      busy = true;
      await setImmediate();
      ioc.send(0, Line, line);
      busy = false;
    });
    return count;
  });
  t.deepEqual(handled, [200, 0, 0]);
});

test('progress comes to rank 0, rises, and ends at the total', async (t) => {
  const text = numbers(100_000).join('\n');
  const path = fileOf(t, text);
  const [reports, ...others] = await onRanks(3, async (ioc) => {
    const seen = [];
    await forEachLine(ioc, path, () => {}, { onProgress: (progress) => seen.push(progress) });
    return seen;
  });
  t.deepEqual(others, [[], []]);
  t.true(reports.length > 1 && reports.every(({ done }, index) => done > (reports[index - 1]?.done ?? 0)));
  t.deepEqual(reports.at(-1), { done: text.length, total: text.length });
  const onProgress = () => JSON.parse('{');
  await refused(t, path, 'ERR_FILE_CALLBACK', /onProgress has thrown/, { onProgress });
});

test('what visit throws ends the reading on all ranks, and the next call works', async (t) => {
  const path = fileOf(t, numbers(900_000).join('\n'));
  const results = await onRanks(3, async (ioc) => {
    let count = 0;
    const visit = (line) => {
      if (line === '0300010') throw new RangeError('no good');
      if (++count % 100 === 0) return setImmediate();
    };
    const error = await forEachLine(ioc, path, visit).catch((error) => error);
    return { error, count, again: await forEachLine(ioc, path, () => {}) };
  });
  for (const { error, count, again } of results) {
    t.like(error, {
      code: 'ERR_FILE_CALLBACK',
      path,
      line: 300_011,
      cause: { name: 'RangeError', message: 'no good' },
    });
    t.true(count < 300_000);
    t.is(again, 900_000);
  }
});

test('a path that matches nothing, or no file, is refused', async (t) => {
  const folder = folderOf(t, { 'hidden/.a': 'a', 'loop/a': 'a' });
  await refused(t, join(folder, '*.txt'), 'ERR_FILE_NOT_FOUND', /none matches it as a pattern/);
  await refused(t, join(folder, 'hidden'), 'ERR_FILE_NOT_FOUND', /holds no files/);
  await refused(t, [], 'ERR_FILE_ARGUMENT', /No path/);
  symlinkSync('.', join(folder, 'loop/again'));
  await refused(t, join(folder, 'loop'), 'ERR_FILE_IO', /leads back/);
  execFileSync('mkfifo', [join(folder, 'pipe')]);
  await refused(t, join(folder, 'pipe'), 'ERR_FILE_UNSUPPORTED', /pipe/);
});

test('a gzip file that is cut off or damaged is refused', async (t) => {
  const whole = gzipSync(numbers(50_000).join('\n'));
  const cuts = [2, 30, whole.length >> 1, whole.length - 1].map((length) => whole.subarray(0, length));
  const tails = [Buffer.from([0x1f]), Buffer.from('text'), Buffer.concat([Buffer.alloc(9), whole])];
  for (const content of [...cuts, ...tails.map((tail) => Buffer.concat([whole, tail]))])
    await refused(t, fileOf(t, content), 'ERR_FILE_CONTENT', /line \d+: The gzip file is cut off or damaged/);
  t.is((await linesOf(2, fileOf(t, Buffer.concat([whole, Buffer.alloc(512)])))).length, 50_000);
});

test('other compressions and encodings are refused by name', async (t) => {
  const heads = {
    bzip2: '425a6839314159265359',
    xz: 'fd377a585a00',
    zip: '504b0304',
    'UTF-32': 'fffe0000',
  };
  for (const [name, head] of Object.entries(heads))
    await refused(t, fileOf(t, Buffer.from(head, 'hex')), 'ERR_FILE_UNSUPPORTED', new RegExp(name));
  await refused(t, fileOf(t, gzipSync(gzipSync('a'))), 'ERR_FILE_UNSUPPORTED', /another packed file/);
  const unmarked = fileOf(t, Buffer.from('a\nb', 'utf16le'));
  await refused(t, unmarked, 'ERR_FILE_CONTENT', /utf-16le/);
  t.deepEqual(await linesOf(2, unmarked, { encoding: 'UTF-16LE' }), ['a', 'b']);
  t.deepEqual(await linesOf(2, fileOf(t, 'PAR1\nBZh9')), ['PAR1', 'BZh9']);
});

test('wrong options, and ranks that name different files, are refused', async (t) => {
  const path = fileOf(t, 'a');
  for (const options of [{ encoding: 'klingon' }, { encoding: 'utf-32' }, { comment: '' }, { header: false }, 3])
    await refused(t, path, 'ERR_FILE_ARGUMENT', /must be/, options);
  await failsOnAll(t, 2, (ioc) => forEachLine(ioc, `${path}${ioc.rank}`, () => {}), 'ERR_FILE_ARGUMENT', /same call/);
  await failsOnAll(t, 2, (ioc) => forEachLine(ioc, path), 'ERR_FILE_ARGUMENT', /visit must be/);
});

test('JSON Lines gives every value, and refuses what would be misread', async (t) => {
  const values = [{ id: '9007199254740993 \\"' }, null, false, [1.2345678901234567e20, 0.12345678901234568], 'é'];
  const path = fileOf(t, `\ufeff${values.map((value) => JSON.stringify(value)).join('\r\n \r\n')}`);
  t.deepEqual(await visited(3, (ioc, visit) => forEachJson(ioc, path, visit)), values);
  for (const [text, message] of [
    ['1\n{\n}', /line 2: .* not JSON/],
    ['1\n{"id":9007199254740993}', /line 2: A number cannot hold/],
  ]) {
    const bad = fileOf(t, text);
    await failsOnAll(t, 2, (ioc) => forEachJson(ioc, bad, () => {}), 'ERR_FILE_CONTENT', message);
  }
});
