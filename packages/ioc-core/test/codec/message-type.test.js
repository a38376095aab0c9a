import test from 'ava';
import { t as f } from '../../dist/foundations/codec/schema/fields.js';
import { defineMessage, defineRequest, definitionOf } from '../../dist/foundations/types/message-type.js';
import { roundTrip } from './wire.js';

const ARGUMENT = { code: 'ERR_IOC_ARGUMENT' };
const codec = { encode: (text) => Buffer.from(text), decode: (bytes) => Buffer.from(bytes).toString() };

test('only defined types have a definition', (t) => {
  const type = defineMessage('a');
  t.is(type.name, 'a');
  t.like(definitionOf(type), { name: 'a', replyCodec: undefined });
  for (const other of [undefined, null, 'a', 1, { ...type }, Object.create(type), f.int32]) {
    t.is(definitionOf(other), undefined);
  }
});

test('names are well-formed strings of 1 to 1,000 characters', (t) => {
  for (const define of [defineMessage, defineRequest]) {
    t.is(define('x'.repeat(1000)).name.length, 1000);
    for (const name of ['', 'x'.repeat(1001), '\ud800', 1, undefined]) t.throws(() => define(name), ARGUMENT);
  }
});

test('bad schemas and codecs are refused when defined', (t) => {
  const formats = [null, 1, 'a', [], [f.int32], new Map(), f.int32, f.object({}), { __proto__: f.int32 }];
  formats.push({ a: 1 }, { a: undefined }, { a: { b: f.int8 } }, { a: f.array }, { a: { ...f.int8 } });
  formats.push({ [Symbol('a')]: f.int8 }, { encode() {} }, { encode: f.int8, decode() {} });
  for (const format of formats) {
    t.throws(() => defineMessage('a', format), ARGUMENT);
    t.throws(() => defineRequest('a', { reply: format }), ARGUMENT);
  }
  for (const make of [f.array, f.optional, f.object]) t.throws(() => make('int32'), ARGUMENT);
  for (const sides of [null, { response: {} }, codec]) t.throws(() => defineRequest('a', sides), ARGUMENT);
  t.throws(() => defineMessage('a', { size: f.int128 }), { message: /"size" in the schema of message "a"/ });
});

test('schemas have at most 2,000 fields an object and 64 levels', (t) => {
  const wide = (count, item) => Object.fromEntries(Array.from({ length: count }, (_, i) => [`f${i}`, item]));
  t.deepEqual(roundTrip(defineMessage('a', wide(2000, f.optional(f.int64))), wide(2000, 1n)), wide(2000, 1n));
  t.throws(() => defineMessage('a', wide(2001, f.int8)), ARGUMENT);

  let [field, value] = [f.string, 'x'];
  for (let i = 0; i < 64; i++) [field, value] = [f.array(field), [value]];
  t.deepEqual(roundTrip(defineMessage('a', { field }), { field: value }), { field: value });
  t.throws(() => f.array(field), ARGUMENT);
});

test('fingerprints differ when anything differs, and only then', (t) => {
  const formats = () => [
    ...[undefined, codec, {}, { a: f.int32 }, { b: f.int32 }, { a: f.uint32 }, { a: f.string }],
    ...[{ a: f.int8, b: f.int8 }, { b: f.int8, a: f.int8 }, { a: f.optional(f.int32) }, { a: f.array(f.int32) }],
    ...[{ a: f.object({ a: f.int8 }) }, { a: f.object({ a: f.int16 }) }],
  ];
  const prints = () =>
    formats()
      .flatMap((request) => [
        defineMessage('a', request),
        ...formats().map((reply) => defineRequest('a', { request, reply })),
      ])
      .map((type) => definitionOf(type).fingerprint);
  const first = prints();
  t.is(new Set(first).size, first.length);
  t.deepEqual(prints(), first);
});

test('each side of a request has its own kind', (t) => {
  const type = defineRequest('ask', { request: { encode: f.int8, decode: f.int8 }, reply: codec });
  t.deepEqual(roundTrip(type, { encode: 1, decode: 2 }), { encode: 1, decode: 2 });
  t.is(roundTrip(type, 'yes', 'replyCodec'), 'yes');
  t.throws(() => roundTrip(type, 1, 'replyCodec'), { code: 'ERR_IOC_ENCODE', message: /the reply to request "ask"/ });
  t.is(roundTrip(defineRequest('ask'), undefined, 'replyCodec'), undefined);
});
