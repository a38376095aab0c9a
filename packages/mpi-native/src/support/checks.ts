import { inspect, types } from 'node:util';
import { MpiError } from './errors.js';

/** An array that MPI has a datatype for. A Buffer is a Uint8Array. */
export type TypedArray =
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | BigInt64Array
  | BigUint64Array
  | Float32Array
  | Float64Array;

/** How a reduction combines elements. The logical (`l…`) and bitwise (`b…`) ones are for integers only. */
export type ReduceOp = 'sum' | 'prod' | 'min' | 'max' | 'land' | 'lor' | 'lxor' | 'band' | 'bor' | 'bxor';

/** The largest count, tag or colour that MPI's `int` can hold. */
export const MAX_INT = 2 ** 31 - 1;

// In the order of `Reduction` in native/library/abi.h.
const OPS: readonly ReduceOp[] = ['sum', 'prod', 'min', 'max', 'land', 'lor', 'lxor', 'band', 'bor', 'bxor'];
const FLOAT_OPS = OPS.slice(0, 4);

/** Remembering an array costs more than checking it, so only a sample is, which soon holds those that keep coming. */
const REMEMBER_EVERY = 61;
const passed = new WeakSet<TypedArray>();
let checks = 0;

const classOf = (array: TypedArray): string => array[Symbol.toStringTag];

/** Says what was expected and what came. */
export function invalid(name: string, expected: string, value: unknown): MpiError {
  const shown = types.isTypedArray(value)
    ? `${value[Symbol.toStringTag]}(${value.length})`
    : inspect(value, { depth: 0, maxArrayLength: 4, maxStringLength: 40 });
  return new MpiError('ERR_MPI_INVALID_ARGUMENT', `Expected ${name} to be ${expected}, but got ${shown}.`);
}

function invalidOptions(options: unknown, known: readonly string[]): MpiError {
  return invalid('the options', `an object with no keys but ${known.join(' and ')}`, options);
}

/** Refuses unknown keys, so that a misspelt one is not ignored. */
export function checkOptions<T extends object>(options: T, known: readonly (keyof T & string)[]): T {
  if (typeof options !== 'object' || options === null) throw invalidOptions(options, known);
  for (const key in options) {
    // The first key is the likeliest, and `includes` costs more than the rest of the check.
    if (key !== known[0] && !known.includes(key) && Object.hasOwn(options, key)) throw invalidOptions(options, known);
  }
  return options;
}

/** Returns `value` if it is a whole number in the range. */
export function checkInteger(name: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw invalid(name, `a whole number from ${least} to ${most}`, value);
}

/** Whether the array's buffer can shrink, which would take the memory from under MPI. */
export function isResizable(array: TypedArray): boolean {
  return (array.buffer as { resizable?: boolean }).resizable === true;
}

/** Returns `array` if MPI can work on it. */
export function checkArray<T extends TypedArray>(name: string, array: T | undefined): T {
  // An array that has passed will always pass, and asking for its buffer is slow.
  return passed.has(array as T) ? (array as T) : checkNewArray(name, array);
}

function checkNewArray<T extends TypedArray>(name: string, array: T | undefined): T {
  if (!array || !types.isTypedArray(array) || classOf(array) === 'Float16Array') {
    throw invalid(name, 'a typed array of integers, float32 or float64', array);
  }
  if (isResizable(array)) throw invalid(name, 'on a buffer of fixed size', array);
  if (array.length > MAX_INT) {
    throw new MpiError('ERR_MPI_LIMIT', `${name} has 2^31 elements or more. Pass it in parts, made with subarray().`);
  }
  checks = (checks + 1) % REMEMBER_EVERY;
  if (checks === 0) passed.add(array);
  return array;
}

/** Returns `array` if it is `shares` times as long as `share`, and of its class. */
export function checkShares<T extends TypedArray>(name: string, array: T | undefined, share: T, shares: number): T {
  const checked = checkArray(name, array);
  if (classOf(checked) === classOf(share) && checked.length === share.length * shares) return checked;
  throw invalid(name, `${classOf(share)}(${share.length * shares})`, array);
}

/** Returns the number by which the addon knows `op`. */
export function checkOp(op: ReduceOp, data: TypedArray): number {
  const className = classOf(data);
  const allowed = className === 'Float64Array' || className === 'Float32Array' ? FLOAT_OPS : OPS;
  if (op === 'sum') return 0;
  if (allowed.includes(op)) return allowed.indexOf(op);
  throw invalid('op', `one of ${allowed.join(', ')} for a ${classOf(data)}`, op);
}

/** Gives `data`, or a copy of it if a receive in `into` would overwrite it. */
export function apart<T extends TypedArray>(data: T, into: T): T {
  const overlap =
    data.buffer === into.buffer &&
    data.byteOffset < into.byteOffset + into.byteLength &&
    into.byteOffset < data.byteOffset + data.byteLength;
  // The slice that all typed arrays share makes a copy; a Buffer's own does not.
  return overlap ? (Uint8Array.prototype.slice.call(data) as T) : data;
}
