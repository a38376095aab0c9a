import type { ViewClass } from './arrays.js';

/** How deep an any-value message may nest. Reading that much takes well under half of Node's default stack. */
export const MAX_DEPTH = 1000;
/** How many objects it may hold: a Map holds no more. */
export const MAX_OBJECTS = 2 ** 24;

/** The byte that starts each value; `docs/messages.md` says what follows it. None is 0, so blank memory is no value. */
export const enum Tag {
  Undefined = 1,
  Null,
  False,
  True,
  Int32,
  Float64,
  Int64,
  BigInt,
  Utf8,
  Utf16,
  /** An object met before. Each tag after this one starts a new object, and they are numbered in that order. */
  Reference,
  NewShape,
  KnownShape,
  Dictionary,
  Array,
  IrregularArray,
  Map,
  Set,
  Date,
  Error,
  ArrayBuffer,
  Buffer,
  View,
  V8,
}

/** A view's class travels as its index here. The last exists from Node 24 on. */
export const VIEW_NAMES: readonly string[] = [
  'DataView',
  'Int8Array',
  'Uint8Array',
  'Uint8ClampedArray',
  'Int16Array',
  'Uint16Array',
  'Int32Array',
  'Uint32Array',
  'Float32Array',
  'Float64Array',
  'BigInt64Array',
  'BigUint64Array',
  'Float16Array',
];
export const VIEW_CLASSES = VIEW_NAMES.map((name) => Reflect.get(globalThis, name) as ViewClass | undefined);

/** The classes that structuredClone keeps, chosen by an error's `name`. Any other becomes the first. */
export const ERROR_CLASSES = [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];
