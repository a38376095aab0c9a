import { constants, fstatSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Ioc } from '@mpi-ioc/ioc-core';
import { agreed } from '../support/agreed.js';
import { FileError } from '../support/file-error.js';
import { BLOCK_BYTES } from '../writing/blocks.js';
import { checkPath, checkSame, countBytes, inTurn } from '../support/common-call.js';
import { readAll, withFile } from '../support/disk.js';
import { scopeOf } from '../support/scope.js';
import { type ElementType, elementTypeOf } from './element-types.js';
import { readFortranOrder } from './fortran-order.js';
import { readHeader } from './header.js';

/** One rank's rows of an array. */
export interface ArrayBlock {
  /** The rows, one after the other, in the class that fits the file's type. */
  readonly data: NodeJS.TypedArray;
  /** That of the whole array. */
  readonly shape: number[];
  /** The place of this rank's first row in the whole array, from 0. */
  readonly firstRow: number;
  /** How many rows this rank has, which may be none. */
  readonly rows: number;
}

/** Every rank calls it, and gets its block of the rows of a NumPy `.npy` file. The blocks are in rank order. */
export function readArray(ioc: Ioc, path: string): Promise<ArrayBlock> {
  return inTurn(ioc, 'readArray', async () => {
    await agreed(ioc, () => checkPath(path));
    await checkSame(ioc, `reads ${path}`, path);
    // Opening a pipe would otherwise wait for a writer.
    const flags = constants.O_RDONLY | constants.O_NONBLOCK;
    const block = await agreed(ioc, () => withFile(path, flags, (file) => readBlock(ioc, file, path)), path);
    await checkSame(
      ioc,
      `finds a ${block.data.constructor.name} of shape [${block.shape.join(', ')}] in ${path}`,
      path,
    );
    countBytes(ioc, block.data.byteLength);
    await scopeOf(ioc).barrier();
    return block;
  });
}

async function readBlock({ rank, size }: Ioc, file: number, path: string): Promise<ArrayBlock> {
  const stats = fstatSync(file);
  if (!stats.isFile())
    throw new FileError('ERR_FILE_ARGUMENT', `${path} is no plain file. Name one .npy file.`, { path });
  const header = readHeader(file, path);
  const type = elementTypeOf(header.descr, path);
  // An array without dimensions has one element, which counts as a row.
  const [allRows = 1, ...rowShape] = header.shape;
  const rowLength = rowShape.reduce((a, b) => a * b, 1);
  const rowBytes = rowLength * type.Class.BYTES_PER_ELEMENT;
  const expected = header.size + allRows * rowBytes;
  if (stats.size !== expected) throw wrongSize(path, stats.size, expected);

  const [each, extra] = [Math.floor(allRows / size), allRows % size];
  const firstRow = rank * each + Math.min(rank, extra);
  const rows = each + (rank < extra ? 1 : 0);
  const data = allocate(type, rows * rowLength, path);
  const read = async (into: NodeJS.TypedArray, first: number): Promise<void> => {
    const start = header.size + first * into.BYTES_PER_ELEMENT;
    for (let done = 0; done < into.byteLength; done += BLOCK_BYTES) {
      const bytes = Buffer.from(into.buffer, into.byteOffset + done, Math.min(BLOCK_BYTES, into.byteLength - done));
      if (readAll(file, bytes, start + done).length < bytes.length)
        throw wrongSize(path, fstatSync(file).size, expected);
      if (type.swapped) bytes[`swap${(8 * into.BYTES_PER_ELEMENT) as 16 | 32 | 64}`]();
      await nextTurn();
    }
  };
  if (header.fortran) await readFortranOrder(read, type, data, { allRows, rowShape, firstRow, rows });
  else await read(data, firstRow * rowLength);
  return { data, shape: header.shape, firstRow, rows };
}

function allocate({ Class }: ElementType, length: number, path: string): NodeJS.TypedArray {
  try {
    return new Class(length);
  } catch (cause) {
    const message = `${path}: A rank cannot hold its ${length} elements in one typed array. Use more ranks.`;
    throw new FileError('ERR_FILE_UNSUPPORTED', message, { path, cause });
  }
}

function wrongSize(path: string, size: number, expected: number): FileError {
  const remedy = size < expected ? 'It is cut off: copy or write it again.' : 'Save one array to a file.';
  return new FileError(
    'ERR_FILE_CONTENT',
    `${path} has ${size} bytes, where its header promises ${expected}. ${remedy}`,
    { path },
  );
}
