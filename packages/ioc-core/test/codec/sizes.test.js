import test from 'ava';
import { t as f } from '../../dist/foundations/codec/schema/fields.js';
import { ATTACHMENT_THRESHOLD, PayloadWriter } from '../../dist/foundations/codec/payload-writer.js';
import { memoryOf } from '../../dist/foundations/codec/wire-codec.js';
import { defineMessage, definitionOf } from '../../dist/foundations/types/message-type.js';
import { SCALARS } from './arbitraries.js';
import { assertSame, decode, encode, roundTrip } from './wire.js';

const around = (...limits) => [0, 1, ...limits.flatMap((limit) => [limit - 1, limit, limit + 1])];
const pattern = (length) => Uint8Array.from({ length }, (_, i) => i % 61);

const Any = defineMessage('any');
const Raw = defineMessage('raw', { encode: ({ x }) => x, decode: (x) => ({ x }) });
const Bytes = defineMessage('bytes', { x: f.array(f.uint8) });

test('arrays are attachments from the threshold on, and always get memory of their own', (t) => {
  for (const [name, [, Class]] of Object.entries(SCALARS).filter(([name]) => name !== 'bool')) {
    const size = Class.BYTES_PER_ELEMENT;
    const types = [Any, defineMessage('table', { x: f.array(f[name]) }), ...(name === 'uint8' ? [Raw] : [])];
    for (const count of around(64 / size, 255, ATTACHMENT_THRESHOLD / size)) {
      const x = new Class(pattern((count + 1) * size).buffer).subarray(1);
      for (const type of types) {
        const message = encode(type, { x });
        const result = decode(type, message).x;
        t.is(message.attachments?.[0].buffer, x.byteLength >= ATTACHMENT_THRESHOLD ? result.buffer : undefined);
        t.is(result.buffer.byteLength, x.byteLength);
        assertSame(result, x);
      }
    }
  }
});

test('a large ArrayBuffer is an attachment, even inside a Map or an Error', (t) => {
  const cause = pattern(ATTACHMENT_THRESHOLD).buffer;
  const message = encode(Any, new Map([[/a/, new Error('a', { cause })]]));
  t.is([...decode(Any, message).values()][0].cause, message.attachments[0].buffer);
});

test('payloads may share a writer and its attachments, which are not copied', (t) => {
  const out = new PayloadWriter(64);
  const written = [Any, Raw, Bytes].map((type, i) => {
    const { codec } = definitionOf(type);
    const x = pattern(ATTACHMENT_THRESHOLD + i);
    const start = (out.position = Math.ceil(out.position / 8) * 8);
    codec.write(out, { x });
    return { codec, x, start, end: out.position };
  });
  for (const { codec, x, start, end } of written) {
    t.is(codec.read(memoryOf(out.bytes), start, end, out.attachments).x.buffer, x.buffer);
  }
});

test('strings of every size arrive whole', (t) => {
  const Text = defineMessage('text', { x: f.string });
  for (const length of around(12, 48, 255, 1024, 2 ** 20)) {
    for (const x of ['a'.repeat(length), `${'a'.repeat(length)}é`]) {
      t.true(roundTrip(Text, { x }).x === x && roundTrip(Any, x) === x);
      t.true(roundTrip(Any, `${x}\ud800`) === `${x}\ud800`);
    }
  }
});

test('collections and keys of every size arrive whole', (t) => {
  for (const length of around(64, 255)) {
    const items = Array.from({ length }, (_, i) => `k${i}`);
    const objects = items.map((key) => ({ [key]: 1 }));
    const value = [items, new Set(items), Object.assign({}, ...objects), { ['\n'.repeat(length)]: 1 }];
    value.push(objects, structuredClone(objects));
    t.deepEqual(roundTrip(Any, value), value);
  }
});
