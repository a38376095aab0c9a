import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { forEachLine, writeArray, writeInOrder } from '@mpi-ioc/files';
import { createShardedMap } from '@mpi-ioc/ioc-core';
import test from 'ava';
import { randomFrom } from '../../../../test/support/random.js';
import { gate, range, sleep } from '../../../../test/support/work.js';
import { failsOnAll, folderFor, MiB, namesIn, onRanks } from '../support.js';

const read = (path) => fs.readFileSync(path, 'utf8');
const writeRanks = (ioc, path) => writeInOrder(ioc, path, (write) => write(`${ioc.rank}`));
const gunzip = (path) => execFileSync('gunzip', ['-c', path], { maxBuffer: Infinity });

test('parts of any size follow one another, plain or gzipped', async (t) => {
  const folder = folderFor(t);
  const noise = Buffer.from(Uint32Array.from(range(3 * MiB), (n) => Math.imul(n, 0x9e3779b1)).buffer);
  for (const seed of range(14)) {
    const random = randomFrom(seed);
    const gzips = seed < 2;
    const parts = random.list(1, 6, (rank) => {
      const size = random.pick(0, 1, 1000, MiB, MiB + 1, 4 * MiB - 1, 4 * MiB, random.below(9 * MiB));
      return noise.subarray(rank, rank + (gzips ? size >> 1 : size));
    });
    const path = join(folder, gzips ? 'out.gz' : 'out');
    const produce = (part) => (write) => {
      for (let at = 0; at < part.length;) write(part.subarray(at, (at += random.pick(1, 4097, 3 * MiB))));
    };
    await onRanks(parts.length, (ioc) => writeInOrder(ioc, path, produce(parts[ioc.rank])), seed);
    t.true((gzips ? gunzip(path) : fs.readFileSync(path)).equals(Buffer.concat(parts)), `seed ${seed}`);
  }
  t.deepEqual(namesIn(folder), ['out', 'out.gz']);
});

test('no output is an empty file, which gunzip takes if it is gzipped', async (t) => {
  const [plain, gzipped] = ['out', 'out.gz'].map((name) => join(folderFor(t), name));
  for (const path of [plain, gzipped]) await onRanks(3, (ioc) => writeInOrder(ioc, path, () => {}));
  t.is(read(plain), '');
  t.is(gunzip(gzipped).length, 0);
  t.not(fs.statSync(gzipped).size, 0);
});

test('a surrogate pair survives wherever text is cut', async (t) => {
  const path = join(folderFor(t), 'out');
  const text = `a${'😀'.repeat(400_000)}é€`;
  for (const length of [1, 3, 2 ** 14, Infinity]) {
    const produce = (write) => {
      for (let at = 0; at < text.length; at += length) write(text.slice(at, at + length));
    };
    await onRanks(1, (ioc) => writeInOrder(ioc, path, produce));
    t.true(read(path) === text, `in texts of ${length}`);
  }
});

test('text and bytes keep their order, and a buffer may be reused at once', async (t) => {
  const path = join(folderFor(t), 'out');
  const produce = async (write) => {
    const buffer = Buffer.alloc(2);
    for (const letter of 'ab') {
      write(buffer.fill(letter));
      write('-');
      await sleep(1);
    }
    write(new Uint16Array([0, 0x6463]).subarray(1));
    write(new DataView(Uint8Array.of(0, 0x65).buffer, 1));
  };
  await onRanks(2, (ioc) => writeInOrder(ioc, path, produce));
  t.is(read(path), 'aa-bb-cdeaa-bb-cde');
});

test('produce finds the updates that were made before the call', async (t) => {
  const path = join(folderFor(t), 'out');
  await onRanks(3, (ioc) => {
    const map = createShardedMap(ioc, 'map', { merge: 'sum' });
    for (const key of range(9)) map.update(key, 1);
    return writeInOrder(ioc, path, (write) => map.local.forEach((count) => write(`${count}`)));
  });
  t.is(read(path), '333333333');
});

test('calls may be made together, and inside produce', async (t) => {
  const folder = folderFor(t);
  const [outer, inner, next] = ['outer', 'inner', 'next'].map((name) => join(folder, name));
  await onRanks(3, (ioc) =>
    Promise.all([
      writeInOrder(ioc, outer, async (write) => {
        await sleep(10 * ioc.rank);
        await writeInOrder(ioc, inner, (writeInner) => [write, writeInner].forEach((to) => to(`${ioc.rank}`)));
        write(`+${await ioc.allreduce(1, 'sum')} `);
      }),
      writeRanks(ioc, next),
      writeArray(ioc, join(folder, 'array.npy'), Uint8Array.of(65 + ioc.rank)),
    ]),
  );
  t.deepEqual([outer, inner, next].map(read), ['0+3 1+3 2+3 ', '012', '012']);
  t.regex(read(join(folder, 'array.npy')), /\nABC$/);
});

test("the old file's mode stays, and a new file gets the usual one", async (t) => {
  const folder = folderFor(t);
  const [old, fresh, usual] = ['old', 'fresh', 'usual'].map((name) => join(folder, name));
  for (const path of [old, usual]) fs.writeFileSync(path, 'before');
  fs.chmodSync(old, 0o761);
  for (const path of [old, fresh]) await onRanks(2, (ioc) => writeRanks(ioc, path));
  t.is(read(old), '01');
  t.is(fs.statSync(old).mode & 0o777, 0o761);
  t.is(fs.statSync(fresh).mode, fs.statSync(usual).mode);
});

test('links are followed, also to a file that does not exist yet', async (t) => {
  const folder = folderFor(t);
  fs.mkdirSync(join(folder, 'deep/er'), { recursive: true });
  fs.symlinkSync('deep/er', join(folder, 'short'));
  fs.symlinkSync('../real', join(folder, 'deep/er/link'));
  fs.symlinkSync('short/link', join(folder, 'first'));
  for (const size of [2, 3]) {
    await onRanks(size, (ioc) => writeRanks(ioc, join(folder, 'first')));
    t.is(read(join(folder, 'deep/real')), range(size).join(''));
  }
  t.is(fs.readlinkSync(join(folder, 'first')), 'short/link');
});

test('a name may be as long as the file system allows', async (t) => {
  const path = join(folderFor(t), 'n'.repeat(255));
  await onRanks(2, (ioc) => writeRanks(ioc, path));
  t.is(read(path), '01');
});

test('what is no plain file is refused before produce is called', async (t) => {
  const folder = folderFor(t);
  execFileSync('mkfifo', [join(folder, 'fifo')]);
  fs.symlinkSync('loop', join(folder, 'loop'));
  // As /dev/stdout is, when the output goes to a file.
  const stream = fs.openSync(join(folder, 'log'), 'w');
  fs.symlinkSync(`/proc/self/fd/${stream}`, join(folder, 'stdout'));
  for (const [name, code, message] of [
    ['', 'ERR_FILE_ARGUMENT', /is a folder/],
    ['new/', 'ERR_FILE_ARGUMENT', /is a folder/],
    ['fifo', 'ERR_FILE_ARGUMENT', /fifo is a pipe/],
    ['stdout', 'ERR_FILE_ARGUMENT', /stdout is an open stream/],
    ['missing/out', 'ERR_FILE_NOT_FOUND', /The folder .*missing does not exist/],
    ['loop', 'ERR_FILE_IO', /ELOOP/],
  ]) {
    const path = join(folder, name);
    const [error] = await failsOnAll(t, 2, (ioc) => writeInOrder(ioc, path, () => t.fail()), code, message);
    t.is(error.path, path);
  }
  fs.closeSync(stream);
  t.deepEqual(namesIn(folder), ['fifo', 'log', 'loop', 'stdout']);
});

test('a failure on one rank rejects on all, and leaves the old file', async (t) => {
  const folder = folderFor(t);
  const path = join(folder, 'out');
  fs.writeFileSync(path, 'before');
  const onLast = (act) => (ioc) =>
    writeInOrder(ioc, path, async (write) => {
      write(Buffer.alloc(2 * MiB));
      if (ioc.rank === 2) act(write);
    });
  const thrown = new RangeError('no more');
  const fail = () => {
    throw thrown;
  };
  const errors = await failsOnAll(t, 3, onLast(fail), 'ERR_FILE_CALLBACK', /on rank 2: no more/);
  t.is(errors[2].cause, thrown);
  t.like(errors[0].cause, { name: 'RangeError', message: 'no more' });

  const goOn = (write) => t.throws(() => write(7));
  await failsOnAll(t, 3, onLast(goOn), 'ERR_FILE_ARGUMENT', /a string or a typed array, not 7/);
  t.is(read(path), 'before');
  t.deepEqual(namesIn(folder), ['out']);
});

test('a write that fails inside an inner call is the error of all ranks', async (t) => {
  const folder = folderFor(t);
  const [input, path] = ['in', 'out'].map((name) => join(folder, name));
  fs.writeFileSync(input, 'line\n'.repeat(100));
  const filter = (ioc) =>
    writeInOrder(ioc, path, (write) => forEachLine(ioc, input, (line) => write(ioc.rank === 1 ? 7 : line)));
  await failsOnAll(t, 3, filter, 'ERR_FILE_ARGUMENT', /^What write\(\) is given/);
});

test('wrong arguments on one rank are refused on all', async (t) => {
  const folder = folderFor(t);
  const path = join(folder, 'out');
  for (const [call, message] of [
    [(ioc) => writeRanks(ioc, ioc.rank === 2 ? `${path}2` : path), /Rank 0 writes .*out, but rank 2 writes .*out2/],
    [(ioc) => writeRanks(ioc, ioc.rank === 1 ? undefined : path), /The path must be .*, not undefined/],
    [(ioc) => writeInOrder(ioc, path, 'text'), /produce must be a function/],
    [(ioc) => writeInOrder(ioc, path, async function* () {}), /produce must be .* no generator/],
    [() => writeInOrder(path, () => {}), /ioc must be/],
  ])
    await failsOnAll(t, 4, call, 'ERR_FILE_ARGUMENT', message);
  t.deepEqual(namesIn(folder), []);
});

test('data that produce returns is refused, and the old file stays', async (t) => {
  const path = join(folderFor(t), 'out');
  fs.writeFileSync(path, 'before');
  for (const produce of [
    () => 'line',
    async () => Buffer.from('line'),
    () => ['line'],
    () => ['line'].values(),
    () => [['word', 1]],
    () => new Map([['word', 1]]),
    (write) => (write('head'), 'body'),
    () => ({ total: 3 }),
    () => [{ word: 'a' }],
    () => [1, 2],
    () => new Blob(['line']),
  ]) {
    const call = (ioc) => writeInOrder(ioc, path, ioc.rank === 1 ? produce : () => {});
    await failsOnAll(t, 2, call, 'ERR_FILE_ARGUMENT', /has returned data.*Give it to write/);
  }
  t.is(read(path), 'before');
  await onRanks(2, (ioc) => writeInOrder(ioc, path, (write) => ioc.rank && ['a', 'b'].map(write)));
  t.is(read(path), 'ab');
  await onRanks(2, (ioc) => writeInOrder(ioc, path, (write) => (ioc.rank && write('c'), { lines: ioc.rank })));
  t.is(read(path), 'c');
  await onRanks(2, (ioc) => writeInOrder(ioc, path, (write) => Promise.all([write.length, 7])));
  t.is(read(path), '');
});

test("a name that promises another format takes only that format's bytes", async (t) => {
  const folder = folderFor(t);
  const fromLast = (name, data) => (ioc) => writeInOrder(ioc, join(folder, name), (write) => ioc.rank && write(data));
  for (const name of ['a.csv.zst', 'a.ZIP', 'a.bz2', 'a.xz', 'a.parquet'])
    for (const data of ['a,b', Buffer.from('a,b')])
      await failsOnAll(t, 2, fromLast(name, data), 'ERR_FILE_ARGUMENT', /not in the format of a/);
  t.deepEqual(namesIn(folder), []);
  const packed = gzipSync('a,b');
  await onRanks(2, fromLast('a.tgz', packed));
  t.deepEqual(fs.readFileSync(join(folder, 'a.tgz')), packed);
});

test('a write that comes too late throws', async (t) => {
  let kept;
  await onRanks(1, (ioc) => writeInOrder(ioc, join(folderFor(t), 'out'), (write) => (kept = write)));
  t.throws(() => kept('late'), { code: 'ERR_FILE_ARGUMENT', message: /after produce\(\) had ended/ });
});

test('of two jobs that write one file, the later to finish stays', async (t) => {
  const path = join(folderFor(t), 'out');
  const [begun, mayEnd] = [gate(), gate()];
  const slow = onRanks(2, (ioc) =>
    writeInOrder(ioc, path, (write) => {
      write('s'.repeat(2 * MiB));
      begun.open();
      return mayEnd.opened;
    }),
  );
  await begun.opened;
  await onRanks(2, (ioc) => writeRanks(ioc, path));
  t.is(read(path), '01');
  mayEnd.open();
  await slow;
  t.true(read(path) === 's'.repeat(4 * MiB));
});

test("dead jobs' temporary files are removed, and live ones' are not", async (t) => {
  const folder = folderFor(t);
  const path = join(folder, 'out');
  const seen = gate();
  const watcher = fs.watch(folder, (_, name) => seen.open(name));
  await onRanks(1, (ioc) => writeRanks(ioc, path));
  const live = await seen.opened;
  watcher.close();
  t.regex(live, /^\./);

  const dead = live.replace(`-${process.pid}-`, `-${spawnSync('true').pid}-`);
  const [elsewhere, oldElsewhere] = ['0', '1'].map((digit) => dead.replace(/[0-9a-f]{16}/, digit.repeat(16)));
  for (const name of [live, dead, elsewhere, oldElsewhere, '.other.tmp']) fs.writeFileSync(join(folder, name), '');
  const earlier = new Date(Date.now() - 2 * 3_600_000);
  for (const name of [oldElsewhere, '.other.tmp']) fs.utimesSync(join(folder, name), earlier, earlier);
  await onRanks(1, (ioc) => writeRanks(ioc, path));
  t.deepEqual(namesIn(folder), [live, elsewhere, '.other.tmp', 'out'].sort());
});
