import test from 'ava';
import { t as f } from '../../dist/foundations/codec/schema/fields.js';
import { defineMessage } from '../../dist/foundations/types/message-type.js';
import { encode, roundTrip } from './wire.js';

const TOO_LARGE = { code: 'ERR_IOC_TOO_LARGE' };
const Any = defineMessage('any');
const Raw = defineMessage('raw', {
  encode: ({ x }) => new Uint8Array(x.buffer),
  decode: (bytes) => ({ x: new Float64Array(bytes.buffer) }),
});
const Numbers = defineMessage('numbers', { x: f.array(f.float64) });
const Texts = defineMessage('texts', { x: f.array(f.string) });

test.serial('an array past 2 GiB arrives whole', (t) => {
  const x = new Float64Array(2 ** 28 + 3);
  for (let i = 0; i < x.length; i += 4099) x[i] = i;
  x[x.length - 1] = -1;
  for (const type of [Any, Raw, Numbers]) {
    t.is(Buffer.compare(new Uint8Array(roundTrip(type, { x }).x.buffer), new Uint8Array(x.buffer)), 0);
  }
});

test.serial('an array of 4 GiB is refused', (t) => {
  const x = new Float64Array(2 ** 29);
  for (const type of [Any, Raw, Numbers]) t.throws(() => encode(type, { x }), TOO_LARGE);
});

test.serial('a payload may come near 1 GiB, but not pass it', (t) => {
  const text = 'a'.repeat(2 ** 26);
  for (const type of [Any, Texts]) {
    const { x } = roundTrip(type, { x: Array(15).fill(text) });
    t.true(x.length === 15 && x.every((each) => each === text));
    t.throws(() => encode(type, { x: Array(17).fill(text) }), TOO_LARGE);
    t.deepEqual(roundTrip(type, { x: ['a'] }), { x: ['a'] });
  }
});

test.serial('a string that could not be decoded is refused', (t) => {
  for (const type of [Any, Texts]) t.throws(() => encode(type, { x: ['é'.repeat(2 ** 28)] }), TOO_LARGE);
});

test.serial('a plain array may have 2^26 items', (t) => {
  const x = [];
  while (x.length < 2 ** 26) x.push(true);
  const types = [Any, defineMessage('flags', { x: f.array(f.bool) })];
  for (const type of types) t.is(roundTrip(type, { x }).x.length, 2 ** 26);
  x.push(true);
  for (const type of types) t.throws(() => encode(type, { x }), TOO_LARGE);
});
