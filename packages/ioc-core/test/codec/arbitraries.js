import fc from 'fast-check';
import { t } from '../../dist/foundations/codec/schema/fields.js';

export const AWKWARD_NAMES = [
  ...['__proto__', 'constructor', 'toString', 'encode', 'decode', 'value', 'table', 'int', 'true', '', '0', '17'],
  ...['a"b', "a'b", 'a]; throw 1; //', 'a\nb', 'a\\', '${a}', '*/', '\u2028', '\ud800', 'größe', 'a b', 'a_b'],
  ...['data', 'data_length', 'dataLength', 'data_attachment', 'data_byte_vector', 'Sample', 'SampleData'],
];

const integers = (bits, signed) =>
  fc
    .integer(signed ? { min: -(2 ** (bits - 1)), max: 2 ** (bits - 1) - 1 } : { min: 0, max: 2 ** 31 - 1 })
    .map((n) => (signed ? n : (n * 3) % 2 ** bits));

/** Each scalar's values and typed array. */
export const SCALARS = {
  int8: [integers(8, true), Int8Array],
  uint8: [integers(8, false), Uint8Array],
  int16: [integers(16, true), Int16Array],
  uint16: [integers(16, false), Uint16Array],
  int32: [integers(32, true), Int32Array],
  uint32: [integers(32, false), Uint32Array],
  int64: [fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), BigInt64Array],
  uint64: [fc.bigInt(0n, 2n ** 64n - 1n), BigUint64Array],
  float32: [fc.float(), Float32Array],
  float64: [fc.double(), Float64Array],
  bool: [fc.boolean(), undefined],
};

// A model is a field, with an arbitrary for the values that fit it.
const scalar = fc.constantFrom(
  ...Object.entries(SCALARS).map(([name, [values, Class]]) => ({ field: t[name], values, Class })),
);
const string = fc.constant({ field: t.string, values: fc.oneof(fc.string(), fc.string({ unit: 'binary' })) });

function arrayOf({ field, values, Class }) {
  const items = fc.array(values, { maxLength: Class ? 20 : 3 });
  if (!Class) return { field: t.array(field), values: items };
  const large = values.map((item) => new Class(16384 / Class.BYTES_PER_ELEMENT).fill(item, 7));
  const small = items.map((list) => Class.from(list));
  return { field: t.array(field), values: fc.oneof({ weight: 20, arbitrary: small }, { weight: 1, arbitrary: large }) };
}

const optionalOf = ({ field, values }) => ({ field: t.optional(field), values: fc.option(values, { nil: undefined }) });

function objectOf(model) {
  const name = fc.oneof(fc.constantFrom(...AWKWARD_NAMES), fc.string());
  return fc.uniqueArray(fc.tuple(name, model), { selector: ([key]) => key, maxLength: 6 }).map((entries) => {
    const schema = Object.fromEntries(entries.map(([key, { field }]) => [key, field]));
    const values = fc
      .tuple(...entries.map(([, { values }]) => values))
      .map((items) => items.map((item, i) => [entries[i][0], item]).filter(([, item]) => item !== undefined))
      .map(Object.fromEntries);
    return { schema, field: t.object(schema), values };
  });
}

const { model } = fc.letrec((tie) => ({
  model: fc.oneof(
    { maxDepth: 4, depthSize: 'large' },
    scalar,
    string,
    scalar.map(arrayOf),
    tie('model').map(arrayOf),
    tie('model').map(optionalOf),
    objectOf(tie('model')),
  ),
}));

const withValue = (models) => models.chain(({ schema, values }) => values.map((value) => ({ schema, value })));

/** `{ schema, value }` with only scalar fields. */
export const structCases = withValue(objectOf(scalar));
/** `{ schema, value }` with scalars, strings and arrays of scalars. */
export const flatCases = withValue(objectOf(fc.oneof(scalar, string, scalar.map(arrayOf))));
/** `{ schema, value }` with fields of any kind. */
export const schemaCases = withValue(objectOf(model));

const codeUnits = fc.array(fc.constantFrom('a', 'é', '\0', '\ud83d', '\ude00', '\ufeff')).map((list) => list.join(''));

class Point {
  constructor(x) {
    this.x = x;
  }
}

/** Values that structuredClone accepts. */
export const { clonable } = fc.letrec((tie) => ({
  clonable: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(fc.double(), fc.integer(), fc.bigInt(), codeUnits, fc.constantFrom(null, undefined, true, false, -0)),
    fc.anything({
      maxDepth: 2,
      key: fc.oneof(fc.constantFrom(...AWKWARD_NAMES), fc.string()),
      withBigInt: true,
      withBoxedValues: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withNullPrototype: true,
      withSparseArray: true,
      withTypedArray: true,
      withUnicodeString: true,
    }),
    tie('clonable').map((x) => new Point(x)),
    tie('clonable').map((x) => [x, { again: x }, new Map([[x, new Set([x])]])]),
    tie('clonable').map((x) => Object.assign([1, 2], { extra: x })),
    fc.tuple(codeUnits, tie('clonable')).map(([message, cause]) => new RangeError(message, { cause })),
    fc.constantFrom(/a.b/gi, /[/]\u{1F600}/u),
  ),
}));
