// The start of a .npy file: a signature, a version, a length, and a Python dictionary of that length.
import { FileError } from '../support/file-error.js';
import { readAll } from '../support/disk.js';

const SIGNATURE = '\x93NUMPY';
const ALIGNMENT = 64;
/** Only records have long headers. */
const MOST_BYTES = 2 ** 20;

export interface Header {
  /** NumPy's name of the element type. */
  readonly descr: string;
  readonly shape: number[];
  /** The first index changes fastest, and not the last. */
  readonly fortran: boolean;
  /** Where the elements begin. */
  readonly size: number;
}

/** Of version 1, which every NumPy reads. */
export function encodeHeader(descr: string, shape: readonly number[]): Buffer {
  const tuple = shape.length === 1 ? `${shape[0]},` : shape.join(', ');
  const text = `${SIGNATURE}\x01\x00..{'descr': '${descr}', 'fortran_order': False, 'shape': (${tuple}), }`;
  const size = Math.ceil((text.length + 1) / ALIGNMENT) * ALIGNMENT;
  const header = Buffer.from(`${text.padEnd(size - 1)}\n`, 'latin1');
  header.writeUInt16LE(size - 10, 8);
  return header;
}

export function readHeader(file: number, path: string): Header {
  const damaged = (problem: string): FileError => new FileError('ERR_FILE_CONTENT', `${path} ${problem}`, { path });
  const unsupported = (problem: string): FileError =>
    new FileError('ERR_FILE_UNSUPPORTED', `${path} ${problem}`, { path });

  const start = readAll(file, Buffer.alloc(12), 0);
  const signature = start.toString('latin1', 0, SIGNATURE.length);
  if (signature.startsWith('PK'))
    throw unsupported('is a zip archive, as .npz files are. Unzip it, and read a .npy file of it.');
  if (signature.startsWith('\x1f\x8b'))
    throw unsupported('is gzipped, so ranks cannot read parts of it. Run gunzip first.');
  if (!SIGNATURE.startsWith(signature)) throw damaged('is no .npy file. Write it with numpy.save() or writeArray().');
  if (start.length < 12) throw damaged('is cut off in its header. Copy or write it again.');
  const version = `${start[6]}.${start[7]}`;
  if (!['1.0', '2.0', '3.0'].includes(version))
    throw unsupported(`is of .npy version ${version}. Versions 1 to 3 are read.`);

  const [offset, length] = version === '1.0' ? [10, start.readUInt16LE(8)] : [12, start.readUInt32LE(8)];
  const bytes = readAll(file, Buffer.alloc(Math.min(length, MOST_BYTES)), offset);
  if (bytes.length < Math.min(length, MOST_BYTES)) throw damaged('is cut off in its header. Copy or write it again.');
  const text = bytes.toString('latin1').replaceAll('"', "'");
  if (/'descr'\s*:\s*\[/.test(text)) throw unsupported('holds records (a structured type). Save each field by itself.');

  const descr = /'descr'\s*:\s*'([^']+)'/.exec(text)?.[1];
  const fortran = /'fortran_order'\s*:\s*(True|False)/.exec(text)?.[1];
  const shape = parseShape(/'shape'\s*:\s*\(([^)]*)\)/.exec(text)?.[1]);
  if (!descr || !fortran || !shape) throw damaged('has a damaged header. Copy or write it again.');
  return { descr, shape, fortran: fortran === 'True', size: offset + length };
}

function parseShape(tuple: string | undefined): number[] | undefined {
  if (tuple === undefined) return undefined;
  const items = tuple.split(',').map((item) => item.trim());
  if (items.at(-1) === '') items.pop();
  // Python 2 put an L after long integers.
  const shape = items.map((item) => Number(/^(\d+)L?$/.exec(item)?.[1]));
  return shape.every(Number.isSafeInteger) ? shape : undefined;
}
