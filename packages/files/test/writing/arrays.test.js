import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readArray, writeArray } from '@mpi-ioc/files';
import test from 'ava';
import { range } from '../../../../test/support/work.js';
import { failsOnAll, folderFor, namesIn, numpy, onRanks } from '../support.js';

const CLASSES = {
  i1: Int8Array,
  u1: Uint8Array,
  i2: Int16Array,
  u2: Uint16Array,
  i4: Int32Array,
  u4: Uint32Array,
  i8: BigInt64Array,
  u8: BigUint64Array,
  f4: Float32Array,
  f8: Float64Array,
  ...(globalThis.Float16Array && { f2: globalThis.Float16Array }),
};
const TYPES = JSON.stringify(Object.keys(CLASSES));

/** Negative numbers wrap in unsigned types, as they do in NumPy's `astype`. */
const numbers = (Class, from, to) =>
  Class.from(range(to - from), (n) => (Class.name.startsWith('Big') ? BigInt : Number)((from + n) * 37 - 100));
const NUMBERS = '(np.arange(30) * 37 - 100)';

const readOn = (size, path) => onRanks(size, (ioc) => readArray(ioc, path));

test("every element type of NumPy's that a typed array has is read, in either byte order", async (t) => {
  const folder = folderFor(t);
  numpy(folder, `for t in ${TYPES}:\n for o in '<>': np.save(o + t, ${NUMBERS}.astype(o + t).reshape(5, 2, 3))`);
  for (const [type, Class] of Object.entries(CLASSES)) {
    for (const order of '<>') {
      const block = (firstRow, rows) => ({
        data: numbers(Class, 6 * firstRow, 6 * (firstRow + rows)),
        shape: [5, 2, 3],
        firstRow,
        rows,
      });
      t.deepEqual(await readOn(3, join(folder, `${order}${type}.npy`)), [block(0, 2), block(2, 2), block(4, 1)]);
    }
  }
});

test('what is written is what NumPy writes, for every class', async (t) => {
  const folder = folderFor(t);
  const cuts = [0, 0, 18, 18, 30];
  await onRanks(4, async (ioc) => {
    const own = (Class) => numbers(Class, 0, 30).subarray(cuts[ioc.rank], cuts[ioc.rank + 1]);
    const write = (name, data, options) => writeArray(ioc, join(folder, `${name}.npy`), data, options);
    for (const [type, Class] of Object.entries(CLASSES)) await write(type, own(Class), { rowShape: [2, 3] });
    await write('bytes', [Buffer, Uint8ClampedArray, Uint8Array, Buffer][ioc.rank].from([ioc.rank]));
    await write('none', new Float32Array(), { rowShape: [4] });
  });
  const checks = `
cases = {t: ${NUMBERS}.astype(t).reshape(5, 2, 3) for t in ${TYPES}}
cases.update(bytes=np.arange(4, dtype='u1'), none=np.zeros((0, 4), 'f4'))
for name, expected in cases.items():
  got = np.load(name + '.npy')
  print(got.dtype == expected.dtype and np.array_equal(got, expected) or name)
print(np.load('f8.npy', mmap_mode='r').offset % 64 == 0)`;
  t.is(numpy(folder, checks), 'True\n'.repeat(Object.keys(CLASSES).length + 3));
});

test('an array of several blocks goes both ways', async (t) => {
  const folder = folderFor(t);
  numpy(folder, "np.save('in', np.arange(3_000_003, dtype='>f8').reshape(-1, 3))");
  await onRanks(4, async (ioc) => {
    const { data, shape } = await readArray(ioc, join(folder, 'in.npy'));
    await writeArray(ioc, join(folder, 'out.npy'), data, { rowShape: shape.slice(1) });
  });
  t.is(numpy(folder, "print(np.array_equal(np.load('in.npy'), np.load('out.npy')))"), 'True\n');
});

test('versions 1 to 3 are read, and so are few rows, no rows and no dimensions', async (t) => {
  const folder = folderFor(t);
  numpy(
    folder,
    `for v in (1, 2, 3): np.lib.format.write_array(open(f'{v}.npy', 'wb'), np.array([7, 8], 'i2'), (v, 0))
np.save('none', np.zeros((0, 4), 'i2')); np.save('thin', np.zeros((3, 0), 'i2')); np.save('scalar', np.int16(7))`,
  );
  const old = readFileSync(join(folder, '1.npy'), 'latin1').replace('(2,), } ', '(2L,), }');
  writeFileSync(join(folder, 'python2.npy'), old, 'latin1');
  const expect = async (name, shape, ...blocks) =>
    t.deepEqual(
      await readOn(3, join(folder, `${name}.npy`)),
      blocks.map(([firstRow, rows, ...data]) => ({ data: Int16Array.from(data), shape, firstRow, rows })),
    );
  for (const name of [1, 2, 3, 'python2']) await expect(name, [2], [0, 1, 7], [1, 1, 8], [2, 0]);
  await expect('none', [0, 4], [0, 0], [0, 0], [0, 0]);
  await expect('thin', [3, 0], [0, 1], [1, 1], [2, 1]);
  await expect('scalar', [], [0, 1, 7], [1, 0], [1, 0]);
});

test('Fortran order and bool are read as NumPy reads them', async (t) => {
  const folder = folderFor(t);
  const cases = [
    ['<f8', [7, 3]],
    ['>i2', [5, 2, 3, 4]],
    ['>i8', [2, 9]],
    ['?', [5, 3]],
    ['?', [4]],
    ['<i4', [4, 40_000]],
    ['<f4', [400_000, 2]],
  ];
  numpy(
    folder,
    `for n, (t, shape) in enumerate(${JSON.stringify(cases)}):
  a = (np.arange(np.prod(shape)) * 7 % (3 if t == '?' else 30011)).astype(t).reshape(shape)
  np.save(str(n), np.asfortranarray(a)); a.astype(a.dtype.newbyteorder('=')).tofile(f'{n}.raw')`,
  );
  for (const [n, [type, shape]] of cases.entries()) {
    for (const size of [1, 3]) {
      const blocks = await readOn(size, join(folder, `${n}.npy`));
      t.deepEqual([blocks[0].shape, blocks[0].data.constructor], [shape, CLASSES[type.slice(1)] ?? Uint8Array]);
      const bytes = Buffer.concat(blocks.map(({ data }) => Buffer.from(data.buffer)));
      t.true(bytes.equals(readFileSync(join(folder, `${n}.raw`))), `${type} ${shape} on ${size}`);
    }
  }
});

test('other types and files are refused by name', async (t) => {
  const folder = folderFor(t);
  const types = {
    c16: /complex/,
    U3: /strings/,
    S3: /byte strings/,
    O: /Python objects/,
    'M8[s]': /datetime64/,
    'i4,f8': /records/,
    ...(!CLASSES.f2 && { f2: /float16 .*astype\('float32'\)/ }),
  };
  numpy(
    folder,
    `for t in ${JSON.stringify(Object.keys(types))}: np.save(t, np.zeros(4, t))
np.savez(open('zip.npy', 'wb'), np.zeros(1)); np.save('gzip', np.zeros(1))`,
  );
  const gzip = join(folder, 'gzip.npy');
  writeFileSync(join(folder, 'later.npy'), readFileSync(gzip).fill(4, 6, 7));
  writeFileSync(gzip, execFileSync('gzip', ['-c', gzip]));
  const files = { zip: /\.npz/, gzip: /gunzip/, later: /version 4\.0/ };
  for (const [name, message] of Object.entries({ ...types, ...files }))
    await failsOnAll(t, 2, (ioc) => readArray(ioc, join(folder, `${name}.npy`)), 'ERR_FILE_UNSUPPORTED', message);
});

test('a file that is cut off anywhere, too long or something else is an error', async (t) => {
  const folder = folderFor(t);
  const path = join(folder, 'a.npy');
  const fails = (code, message, other = path) => failsOnAll(t, 2, (ioc) => readArray(ioc, other), code, message);
  numpy(folder, "np.save('a', np.arange(4, dtype='i2'))");
  const whole = readFileSync(path);
  for (const length of range(whole.length)) {
    writeFileSync(path, whole.subarray(0, length));
    await fails('ERR_FILE_CONTENT', /cut off/);
  }
  for (const [content, message] of [
    [Buffer.concat([whole, whole]), /one array to a file/],
    ['1,2,3\n4,5,6\n7,8,9\n', /is no \.npy file/],
    [Buffer.from(whole.toString('latin1').replace('(4,)', '(x,)'), 'latin1'), /damaged header/],
  ]) {
    writeFileSync(path, content);
    await fails('ERR_FILE_CONTENT', message);
  }
  execFileSync('mkfifo', [join(folder, 'fifo')]);
  for (const other of [folder, join(folder, 'fifo')]) await fails('ERR_FILE_ARGUMENT', /no plain file/, other);
  await fails('ERR_FILE_NOT_FOUND', /missing\.npy/, join(folder, 'missing.npy'));
});

test('ranks that differ, and wrong arguments, are refused', async (t) => {
  const folder = folderFor(t);
  const path = join(folder, 'a.npy');
  const four = new Float64Array(4);
  for (const [onRankOne, message] of [
    [[`${path}2`, four], /but rank 1 writes .*a\.npy2/],
    [[path, new Float32Array(4)], /Rank 0 writes a Float64Array .*, but rank 1 writes a Float32Array/],
    [[path, four, { rowShape: [2] }], /rowShape \[\] .*, but rank 1 .* rowShape \[2\]/],
    [[path, four, { rowShape: [3] }], /Rank 1 has 4 elements/],
    [[path, four, { rowShape: [0] }], /rowShape must be/],
    [[path, four, { rowShape: 4 }], /rowShape must be/],
    [[path, four, { shape: [4] }], /no key but rowShape/],
    [[path, [1, 2]], /data must be a typed array/],
    [[`${path}.gz`, four], /neither compresses/],
  ]) {
    const call = (ioc) => writeArray(ioc, ...(ioc.rank === 1 ? onRankOne : [path, four]));
    await failsOnAll(t, 3, call, 'ERR_FILE_ARGUMENT', message);
  }
  await failsOnAll(t, 2, (ioc) => readArray(ioc, path + ioc.rank), 'ERR_FILE_ARGUMENT', /but rank 1 reads/);
  t.deepEqual(namesIn(folder), []);
});
