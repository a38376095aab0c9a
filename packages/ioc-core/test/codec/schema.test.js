import test from 'ava';
import fc from 'fast-check';
import { runInNewContext } from 'node:vm';
import { t as f } from '../../dist/foundations/codec/schema/fields.js';
import { defineMessage } from '../../dist/foundations/types/message-type.js';
import { AWKWARD_NAMES, schemaCases, structCases } from './arbitraries.js';
import { assertSame, decode, encode, roundTrip } from './wire.js';

const ENCODE = { code: 'ERR_IOC_ENCODE' };

/** The same fields as a struct, if they allow it, and as a table. */
const bothWays = (schema) => [schema, { ...schema, rest: f.optional(f.string) }].map((s) => defineMessage('sample', s));

for (const [name, cases] of Object.entries({ structs: structCases, 'schemas of any shape': schemaCases })) {
  test(`${name} round-trip`, (t) => {
    const property = fc.property(cases, ({ schema, value }) => {
      assertSame(roundTrip(defineMessage('sample', schema), value), value);
    });
    t.notThrows(() => fc.assert(property, { numRuns: 500 }));
  });
}

test('a struct is laid out as in C, with its padding zeroed', (t) => {
  const type = defineMessage('sample', { a: f.bool, b: f.float64, c: f.int8, d: f.uint16 });
  const { payload } = encode(type, { a: true, b: 1, c: -1, d: 0x0102 });
  t.is(Buffer.from(payload).toString('hex'), '0100000000000000' + '000000000000f03f' + 'ff00020100000000');
  t.is(encode(defineMessage('empty', {}), {}).payload.length, 0);
  t.deepEqual(roundTrip(defineMessage('empty', {}), {}), {});
});

test('field names are data', (t) => {
  const each = (item) => Object.fromEntries(AWKWARD_NAMES.map((name) => [name, item]));
  for (const field of [f.int8, f.optional(f.int8)]) {
    assertSame(roundTrip(defineMessage('"]\n', each(field)), each(1)), each(1));
  }
  t.deepEqual(Object.keys(roundTrip(defineMessage('sample', each(f.optional(f.int8))), {})), []);
});

const LIMITS = {
  bool: [
    [true, false],
    [0, 1, 'true'],
  ],
  int8: [
    [-128, 127],
    [-129, 128, 0.5, NaN, 1n],
  ],
  uint8: [
    [0, 255],
    [-1, 256],
  ],
  int16: [
    [-32768, 32767],
    [-32769, 32768],
  ],
  uint16: [
    [0, 65535],
    [-1, 65536],
  ],
  int32: [
    [-(2 ** 31), 2 ** 31 - 1],
    [-(2 ** 31) - 1, 2 ** 31, Infinity, '1'],
  ],
  uint32: [
    [0, 2 ** 32 - 1],
    [-1, 2 ** 32, 1.5],
  ],
  int64: [
    [-(2n ** 63n), 2n ** 63n - 1n],
    [-(2n ** 63n) - 1n, 2n ** 63n, 1],
  ],
  uint64: [
    [0n, 2n ** 64n - 1n],
    [-1n, 2n ** 64n],
  ],
  float32: [
    [-0, NaN, -Infinity, 3.4028234663852886e38],
    [3.5e38, -1e300, 1n],
  ],
  float64: [
    [-0, NaN, Infinity, Number.MIN_VALUE],
    ['1', 1n, Object(1)],
  ],
  string: [
    ['', '\0', '\ufeffa', '😀'],
    ['\ud800', `${'a'.repeat(100)}\udc00`, 1, Object('a')],
  ],
};

for (const [name, [good, bad]] of Object.entries(LIMITS)) {
  test(`t.${name} takes what fits and names the field otherwise`, (t) => {
    for (const type of bothWays({ first: f.int8, x: f[name] })) {
      for (const x of good) t.is(roundTrip(type, { first: 1, x }).x, x);
      for (const x of [...bad, undefined, null, Symbol('x'), {}]) {
        t.throws(() => encode(type, { first: 1, x }), { ...ENCODE, message: /message "sample", field x\. Expected/ });
      }
    }
  });
}

test('a message must be an object, and its unknown properties are ignored', (t) => {
  for (const type of bothWays({})) {
    for (const value of [undefined, null, 1, 'a', []]) t.throws(() => encode(type, value), ENCODE);
    t.deepEqual(roundTrip(type, { other: () => 1 }), {});
  }
});

test('an error gives the whole path', (t) => {
  const type = defineMessage('sample', { rows: f.array(f.object({ 'a b': f.array(f.array(f.bool)) })) });
  const rows = [{ 'a b': [] }, { 'a b': [[], [], [true, 1]] }];
  t.throws(() => encode(type, { rows }), { ...ENCODE, message: /field rows\[1\]\["a b"\]\[2\]\[1\]\. / });
  t.throws(() => encode(type, { rows: new Array(1) }), { ...ENCODE, message: /field rows\[0\]\. / });
  t.throws(() => encode(type, { rows: new Array(2 ** 26 + 1) }), { code: 'ERR_IOC_TOO_LARGE' });
});

test('an optional field keeps falsy values, drops undefined and refuses null', (t) => {
  const type = defineMessage('sample', { n: f.optional(f.float64), s: f.optional(f.string), b: f.optional(f.bool) });
  t.deepEqual(roundTrip(type, { n: 0, s: '', b: false }), { n: 0, s: '', b: false });
  t.deepEqual(roundTrip(type, { n: undefined }), {});
  t.throws(() => encode(type, { s: null }), ENCODE);
});

test('an array of numbers must be the matching typed array, and not detached', (t) => {
  const type = defineMessage('sample', { x: f.array(f.uint8) });
  const detached = new Uint8Array(8);
  structuredClone(detached, { transfer: [detached.buffer] });
  for (const x of [[1], new Int8Array(1), new Uint8ClampedArray(1), new ArrayBuffer(1), detached]) {
    t.throws(() => encode(type, { x }), { ...ENCODE, message: /field x\./ });
  }
  for (const x of [Buffer.from([1, 2]), runInNewContext('Uint8Array.of(1, 2)')]) {
    t.deepEqual(roundTrip(type, { x }), { x: Uint8Array.of(1, 2) });
  }
});

test('each field is read once; a getter may encode, and may throw', (t) => {
  for (const type of bothWays({ a: f.int32, b: f.int32 }).concat(
    defineMessage('sample', { s: f.string, a: f.int32, b: f.int32 }),
  )) {
    let reads = 0;
    const value = {
      s: 'outer',
      a: 1,
      get b() {
        t.is(roundTrip(type, { s: 'inner', a: 8, b: 9 }).b, 9);
        return 2 + reads++;
      },
    };
    const result = roundTrip(type, value);
    t.deepEqual([result.s ?? 'outer', result.a, result.b, reads], ['outer', 1, 2, 1]);

    const cause = new Error('no');
    const failing = {
      s: '',
      a: 1,
      get b() {
        throw cause;
      },
    };
    t.is(t.throws(() => encode(type, failing), { ...ENCODE, message: /field b\./ }).cause, cause);
    t.is(roundTrip(type, { s: '', a: 3, b: 4 }).b, 4);
  }
});

test('large arrays at any depth come back as views of their attachments', (t) => {
  const type = defineMessage('sample', { a: f.array(f.object({ b: f.array(f.optional(f.array(f.float64))) })) });
  const large = Float64Array.from({ length: 3000 }, (_, i) => i).subarray(5, 2500);
  const message = encode(type, { a: [{ b: [undefined, large] }] });
  const received = decode(type, message).a[0].b[1];
  t.true(message.payload.length < 200);
  t.is(received.buffer, message.attachments[0].buffer);
  t.deepEqual(received, large);
});

test('items that differ in which fields they have round-trip', (t) => {
  const bits = [...Array(10).keys()];
  const item = f.object(Object.fromEntries(bits.map((bit) => [`b${bit}`, f.optional(f.int16)])));
  const items = Array.from({ length: 1024 }, (_, n) =>
    Object.fromEntries(bits.filter((bit) => n & (1 << bit)).map((bit) => [`b${bit}`, n])),
  );
  t.deepEqual(roundTrip(defineMessage('sample', { items: f.array(item) }), { items }), { items });
});
