import { type Scalar, scalars } from './scalars.js';
import { fieldFor, hash, parseSchema, specOf } from './schema.js';

declare const holds: unique symbol;

/** One field of a schema, made with {@link t}. It holds a `T`, and an array of it holds a `Many`. */
export interface Field<T = unknown, Many = unknown> {
  // A method, so that t.string may stand for a union of string literals when the type is given explicitly.
  readonly [holds]: { one(value: T): void; readonly many: Many };
}

/** The fields of a message or of a nested object, by name. */
export type Schema = Readonly<Record<string, Field>>;

type Held<F> = F extends Field<infer T> ? T : never;
type OptionalKeys<S> = { [K in keyof S]: undefined extends Held<S[K]> ? K : never }[keyof S];
type Merged<O> = O extends unknown ? { -readonly [K in keyof O]: O[K] } : never;

/** The object that a schema describes. */
export type SchemaValue<S> = Merged<
  { [K in Exclude<keyof S, OptionalKeys<S>>]: Held<S[K]> } & { [K in OptionalKeys<S>]?: Held<S[K]> }
>;

/** The schemas that describe a `T`. */
export type SchemaFor<T> = T extends object ? { readonly [K in keyof T]-?: Field<T[K]> } : never;

function scalar<T, Many>(scalar: Scalar): Field<T, Many> {
  return fieldFor({ kind: 'scalar', scalar, signature: scalar.name, depth: 0 }) as Field<T, Many>;
}

function wrap(kind: 'array' | 'optional', field: unknown): unknown {
  const inner = specOf(field, `the argument of t.${kind}`);
  if (kind === 'optional' && inner.kind === 'optional') return field;
  return fieldFor({ kind, inner, signature: hash(kind, inner.signature), depth: inner.depth + 1 });
}

/**
 * The fields that schemas are made of.
 *
 * @example
 * defineMessage('trace', { shot: t.uint32, samples: t.array(t.float32), note: t.optional(t.string) });
 */
export const t = {
  /** `true` or `false`. */
  bool: scalar<boolean, boolean[]>(scalars.bool),
  /** An integer from -128 to 127. */
  int8: scalar<number, Int8Array>(scalars.int8),
  /** An integer from 0 to 255. */
  uint8: scalar<number, Uint8Array>(scalars.uint8),
  /** An integer from -32,768 to 32,767. */
  int16: scalar<number, Int16Array>(scalars.int16),
  /** An integer from 0 to 65,535. */
  uint16: scalar<number, Uint16Array>(scalars.uint16),
  /** An integer from -2^31 to 2^31 - 1. */
  int32: scalar<number, Int32Array>(scalars.int32),
  /** An integer from 0 to 2^32 - 1. */
  uint32: scalar<number, Uint32Array>(scalars.uint32),
  /** A bigint from -2^63 to 2^63 - 1. */
  int64: scalar<bigint, BigInt64Array>(scalars.int64),
  /** A bigint from 0 to 2^64 - 1. */
  uint64: scalar<bigint, BigUint64Array>(scalars.uint64),
  /** A number, rounded as by `Math.fround`. A finite one that would become infinite is refused. */
  float32: scalar<number, Float32Array>(scalars.float32),
  /** Any number. */
  float64: scalar<number, Float64Array>(scalars.float64),
  /** A string with no lone surrogates. */
  string: fieldFor({ kind: 'string', signature: 'string', depth: 0 }) as Field<string, string[]>,
  /** Any number of items: the matching typed array for numbers and bigints, otherwise an array. */
  array: <T, Many>(item: Field<T, Many>) => wrap('array', item) as Field<Many, Many[]>,
  /** A nested object. */
  object: <S extends Schema>(schema: S) =>
    fieldFor(parseSchema(schema, 'the argument of t.object')) as Field<SchemaValue<S>, SchemaValue<S>[]>,
  /** A field that may be left out or `undefined`. Either way, the object that arrives lacks the key. */
  optional: <T>(field: Field<T>) => wrap('optional', field) as Field<T | undefined, (T | undefined)[]>,
} as const;
Object.freeze(t);
