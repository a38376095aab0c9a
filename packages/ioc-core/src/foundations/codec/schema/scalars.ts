import type { ViewClass } from '../arrays.js';

/** All that the codecs know of one kind of scalar. */
export interface Scalar {
  /** Its name in `t`, which is also its name in a `.fbs` file. */
  readonly name: string;
  readonly size: number;
  /** What follows `get` and `set` in the names of DataView's methods. */
  readonly accessor: string;
  /** The Builder's method. Signed and unsigned integers have the same bits, so they share one. */
  readonly add: string;
  /** The typed array that holds many; booleans have none. */
  readonly array: ViewClass | undefined;
  /** The values that fit, in words. */
  readonly expected: string;
  /** Source code that is true when the variable fits. */
  test(variable: string): string;
}

function integer(array: ViewClass, bits: number, signed: boolean): Scalar {
  const name = `${signed ? 'int' : 'uint'}${bits}`;
  const min = signed ? -(2n ** BigInt(bits - 1)) : 0n;
  const max = min + 2n ** BigInt(bits) - 1n;
  const big = bits === 64;
  const shift = 32 - bits;
  return {
    name,
    size: bits / 8,
    accessor: array.name.replace('Array', ''),
    add: `addInt${bits}`,
    array,
    expected: `${big ? 'a bigint' : 'an integer'} from ${min} to ${max} (${name})`,
    test: (v) =>
      big
        ? `typeof ${v} === 'bigint' && BigInt.as${signed ? 'Int' : 'Uint'}N(64, ${v}) === ${v}`
        : `typeof ${v} === 'number' && (${v} << ${shift}) ${signed ? '>>' : '>>>'} ${shift} === ${v}`,
  };
}

export const scalars = {
  bool: {
    name: 'bool',
    size: 1,
    accessor: 'Uint8',
    add: 'addInt8',
    array: undefined,
    expected: 'true or false',
    test: (v) => `typeof ${v} === 'boolean'`,
  },
  int8: integer(Int8Array, 8, true),
  uint8: integer(Uint8Array, 8, false),
  int16: integer(Int16Array, 16, true),
  uint16: integer(Uint16Array, 16, false),
  int32: integer(Int32Array, 32, true),
  uint32: integer(Uint32Array, 32, false),
  int64: integer(BigInt64Array, 64, true),
  uint64: integer(BigUint64Array, 64, false),
  float32: {
    name: 'float32',
    size: 4,
    accessor: 'Float32',
    add: 'addFloat32',
    array: Float32Array,
    expected: 'a number that does not overflow float32',
    test: (v) => `typeof ${v} === 'number' && (Number.isFinite(Math.fround(${v})) || !Number.isFinite(${v}))`,
  },
  float64: {
    name: 'float64',
    size: 8,
    accessor: 'Float64',
    add: 'addFloat64',
    array: Float64Array,
    expected: 'a number',
    test: (v) => `typeof ${v} === 'number'`,
  },
} satisfies Record<string, Scalar>;

/** Source code for the number that stands for the variable on the wire. */
export function storeSource(scalar: Scalar, variable: string): string {
  return scalar === scalars.bool ? `(${variable} ? 1 : 0)` : variable;
}

/** Source code that reads the scalar from a DataView called `view`. */
export function loadSource(scalar: Scalar, position: string): string {
  return scalar === scalars.bool ? `view.getUint8(${position}) !== 0` : `view.get${scalar.accessor}(${position}, true)`;
}
