import { types } from 'node:util';
import type { Ioc } from '@mpi-ioc/ioc-core';
import { agreed } from '../support/agreed.js';
import { FileError } from '../support/file-error.js';
import { assemble, type Part } from '../writing/assemble.js';
import { checkPath, checkSame, inTurn, wrongArgument } from '../support/common-call.js';
import { scopeOf } from '../support/scope.js';
import { findTarget } from '../writing/target.js';
import { classNameOf, descrOf } from './element-types.js';
import { encodeHeader } from './header.js';

/** NumPy 1 has no more, counting that of the rows. */
const MOST_DIMENSIONS = 32;

/** Options of `writeArray`. */
export interface WriteArrayOptions {
  /** The shape of one row: `[4]` makes the array N × 4. Default: `[]`, which makes each element a row. */
  readonly rowShape?: readonly number[] | undefined;
}

/**
 * Every rank calls it. Writes the ranks' arrays, in rank order, as one NumPy `.npy` file, which appears whole or not at
 * all. Leave `data` alone until it resolves.
 */
export function writeArray(
  ioc: Ioc,
  path: string,
  data: NodeJS.TypedArray,
  options?: WriteArrayOptions,
): Promise<void> {
  return inTurn(ioc, 'writeArray', async () => {
    const { descr, rowShape, rows } = await agreed(ioc, () => {
      checkName(path);
      if (!types.isTypedArray(data)) throw wrongArgument('data', 'a typed array', data);
      const rowShape = rowShapeIn(options);
      return { descr: descrOf(data), rowShape, rows: countRows(ioc.rank, data, rowShape) };
    });
    await checkSame(ioc, `writes a ${classNameOf(data)} with rowShape [${rowShape.join(', ')}] to ${path}`, path);
    const target = await findTarget(ioc, path);
    const shape = [await scopeOf(ioc).allreduce(rows, 'sum'), ...rowShape];
    await assemble(ioc, target, partOf(ioc.rank === 0 ? encodeHeader(descr, shape) : new Uint8Array(), data));
  });
}

function checkName(path: string): void {
  checkPath(path);
  if (!/\.(gz|npz)$/i.test(path)) return;
  const message = `${path}: writeArray() neither compresses nor makes archives. Give a name that ends in .npy.`;
  throw new FileError('ERR_FILE_ARGUMENT', message, { path });
}

function rowShapeIn(options: WriteArrayOptions = {}): number[] {
  if (typeof options !== 'object' || options === null || Object.keys(options).some((key) => key !== 'rowShape'))
    throw wrongArgument('The options of writeArray()', 'an object with no key but rowShape', options);
  const { rowShape = [] } = options;
  const lengths = Array.isArray(rowShape) ? [...(rowShape as number[])] : [NaN];
  if (lengths.length < MOST_DIMENSIONS && lengths.every((length) => Number.isSafeInteger(length) && length > 0))
    return lengths;
  throw wrongArgument('rowShape', `an array of up to ${MOST_DIMENSIONS - 1} whole numbers from 1`, rowShape);
}

function countRows(rank: number, { length }: NodeJS.TypedArray, rowShape: number[]): number {
  const rowLength = rowShape.reduce((a, b) => a * b, 1);
  if (length % rowLength === 0) return length / rowLength;
  const problem = `Rank ${rank} has ${length} elements, which are no whole number of rows of shape [${rowShape.join(', ')}].`;
  throw new FileError('ERR_FILE_ARGUMENT', `${problem} Give each rank whole rows.`);
}

function partOf(header: Uint8Array, { buffer, byteOffset, byteLength }: NodeJS.TypedArray): Part {
  return {
    size: header.length + byteLength,
    read(start, end) {
      const [from, to] = [start, end].map((offset) => Math.max(0, offset - header.length));
      // One view of all the bytes could be too long.
      const elements = new Uint8Array(buffer, byteOffset + from, to - from);
      return start < header.length ? Buffer.concat([header.subarray(start, end), elements]) : elements;
    },
  };
}
