import test from 'ava';
import fc from 'fast-check';
import { Builder } from 'flatbuffers';
import assert from 'node:assert/strict';
import { t as f } from '../../dist/foundations/codec/schema/fields.js';
import { Tag } from '../../dist/foundations/codec/value/value-format.js';
import { defineMessage } from '../../dist/foundations/types/message-type.js';
import { clonable, schemaCases } from './arbitraries.js';
import { assertSame, decode, encode } from './wire.js';

const CORRUPT = { code: 'ERR_IOC_CORRUPT', message: /message "sample"/ };
const Any = defineMessage('sample');
const Raw = defineMessage('sample', { encode: (bytes) => bytes, decode: (bytes) => bytes });

const CASES = {
  schema: schemaCases.map(({ schema, value }) => [defineMessage('sample', schema), value]),
  'any-value': clonable.map((value) => [Any, value]),
  'own-codec': fc.uint8Array().map((value) => [Raw, value]),
};

for (const [name, cases] of Object.entries(CASES)) {
  test(`a cut ${name} payload is corrupt, unless only a table's padding went`, (t) => {
    const property = fc.property(cases, fc.nat(), ([type, value], cut) => {
      const { payload, attachments } = encode(type, value);
      fc.pre(payload.length > 0);
      let result;
      try {
        result = decode(type, { payload: payload.subarray(0, cut % payload.length), attachments });
      } catch (error) {
        return assert.equal(error.code, CORRUPT.code);
      }
      assert.equal(name, 'schema');
      assertSame(result, value);
    });
    t.notThrows(() => fc.assert(property, { numRuns: 300 }));
  });

  test(`a damaged ${name} payload gives a value or a coded error`, (t) => {
    const damage = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.nat(30))), { minLength: 8 });
    let errors = 0;
    const property = fc.property(cases, damage, ([type, value], changes) => {
      const message = encode(type, value);
      for (const [position, byte] of changes) {
        message.payload[position % message.payload.length] = byte;
        try {
          decode(type, message);
        } catch (error) {
          assert.equal(error.code, CORRUPT.code);
          errors++;
        }
      }
    });
    fc.assert(property, { numRuns: 300 });
    t.true(errors > 100);
  });
}

/** A table whose one field points to what `build` makes. */
function tableOf(build) {
  const builder = new Builder();
  const offset = build(builder);
  builder.startObject(1);
  builder.addFieldOffset(0, offset, 0);
  builder.finish(builder.endObject());
  return { payload: builder.asUint8Array() };
}

test('a vector that claims 2^31 items is corrupt', (t) => {
  const message = tableOf((builder) => (builder.addInt32(2 ** 31), builder.offset()));
  for (const x of [f.string, ...[f.uint8, f.float64, f.bool, f.string, f.object({})].map(f.array)]) {
    t.throws(() => decode(defineMessage('sample', { x }), message), CORRUPT);
  }
});

test('offsets that lead to the same bytes again and again are corrupt', (t) => {
  const type = defineMessage('sample', { x: f.array(f.string) });
  const repeated = (count) =>
    tableOf((builder) => {
      const text = builder.createString('a'.repeat(10000));
      builder.startVector(4, count, 4);
      for (let i = 0; i < count; i++) builder.addOffset(text);
      return builder.endVector();
    });
  t.is(decode(type, repeated(1)).x[0].length, 10000);
  t.throws(() => decode(type, repeated(100000)), { ...CORRUPT, message: /again and again/ });
});

test('a missing or cut attachment is corrupt', (t) => {
  const x = new Float64Array(4096);
  for (const [type, value] of [
    [Any, x],
    [Raw, new Uint8Array(x.buffer)],
    [defineMessage('sample', { x: f.array(f.float64) }), { x }],
  ]) {
    const { payload } = encode(type, value);
    for (const attachments of [undefined, [], [new Uint8Array(20001)]]) {
      t.throws(() => decode(type, { payload, attachments }), CORRUPT);
    }
  }
});

test('any-value counts and depths are not taken on trust', (t) => {
  for (const tag of [Tag.Utf8, Tag.Array, Tag.Map, Tag.Set, Tag.Dictionary, Tag.NewShape, Tag.Buffer, Tag.Reference]) {
    for (const top of [0x01, 0x80]) {
      t.throws(() => decode(Any, { payload: Uint8Array.of(tag, 255, 0, 0, 0, top, Tag.Null) }), CORRUPT);
    }
  }
  const deep = Buffer.alloc(200000, Uint8Array.of(Tag.Array, 1));
  t.throws(() => decode(Any, { payload: deep }), { ...CORRUPT, message: /deeper than/ });
});

test('holes take no memory', (t) => {
  // Stored densely, these would need 160 GB.
  const one = [Tag.IrregularArray, 255, ...Buffer.from(Uint32Array.of(2e7).buffer), 0];
  const payload = Uint8Array.from([Tag.Array, 255, 0, 4, 0, 0, ...Array(1024).fill(one).flat()]);
  t.is(decode(Any, { payload })[1023].length, 2e7);
});

test("damaged bytes never reach V8's deserializer", (t) => {
  const { payload } = encode(Any, /abc/);
  payload[payload.length - 2] ^= 1;
  t.throws(() => decode(Any, { payload }), { ...CORRUPT, message: /checksum/ });
});
