import { endianness } from 'node:os';
import { FileError } from '../support/file-error.js';

/** NumPy's letter for the byte order of typed arrays. */
const OWN_ORDER = endianness() === 'LE' ? '<' : '>';

/** By NumPy's kind and size. */
const CLASS_NAMES = new Map([
  ['i1', 'Int8Array'],
  ['u1', 'Uint8Array'],
  ['i2', 'Int16Array'],
  ['u2', 'Uint16Array'],
  ['i4', 'Int32Array'],
  ['u4', 'Uint32Array'],
  ['i8', 'BigInt64Array'],
  ['u8', 'BigUint64Array'],
  ['f2', 'Float16Array'],
  ['f4', 'Float32Array'],
  ['f8', 'Float64Array'],
]);

/** For NumPy's other kinds: what they are called, and what to save in their place. */
const REFUSED: Partial<Record<string, [name: string, remedy: string]>> = {
  c: ['complex numbers', 'array.real and array.imag'],
  M: ['datetime64', "array.astype('int64')"],
  m: ['timedelta64', "array.astype('int64')"],
  O: ['Python objects', 'an array of numbers'],
  S: ['byte strings', "array.view('uint8')"],
  U: ['strings', 'an array of numbers'],
  V: ['records', 'each field by itself'],
};

export interface ElementType {
  readonly Class: { new (length: number): NodeJS.TypedArray; readonly BYTES_PER_ELEMENT: number };
  /** The file's byte order is not this machine's. */
  readonly swapped: boolean;
}

/** `descr` is NumPy's name of a type, such as `<f8`. */
export function elementTypeOf(descr: string, path: string): ElementType {
  const [, order, kind = '', size] = /^([<>|=]?)(\w)(\d*)/.exec(descr) ?? [];
  // A bool is a byte of 0 or 1.
  const className = CLASS_NAMES.get(kind + size === 'b1' ? 'u1' : kind + size);
  const Class = Reflect.get(globalThis, className ?? '') as ElementType['Class'] | undefined;
  if (Class) return { Class, swapped: /[<>]/.test(order) && order !== OWN_ORDER && Class.BYTES_PER_ELEMENT > 1 };
  const [name, remedy] =
    kind === 'f'
      ? [`float${8 * Number(size)}`, `array.astype('float${size === '2' ? 32 : 64}')`]
      : (REFUSED[kind] ?? ['an unknown type', 'an array of numbers']);
  const message = `${path} holds ${name} ('${descr}'), for which this runtime has no typed array. Save ${remedy} instead.`;
  throw new FileError('ERR_FILE_UNSUPPORTED', message, { path });
}

/** NumPy has one type for a Uint8Array, a Buffer and a Uint8ClampedArray. */
export function classNameOf(array: NodeJS.TypedArray): string {
  return array[Symbol.toStringTag].replace('Clamped', '');
}

export function descrOf(array: NodeJS.TypedArray): string {
  const [type] = [...CLASS_NAMES].find(([, name]) => name === classNameOf(array)) ?? [];
  if (type === undefined) throw new FileError('ERR_FILE_UNSUPPORTED', `NumPy has no type for a ${classNameOf(array)}.`);
  return (array.BYTES_PER_ELEMENT === 1 ? '|' : OWN_ORDER) + type;
}
