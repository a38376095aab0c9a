import test from 'ava';
import fc from 'fast-check';
import { ABSENT, KeyIndex } from '../../dist/features/sharded-map/key-index.js';

// Few characters, so that keys differ only in their length, their zeros or their high bits.
const text = fc.array(fc.constantFrom('\0', 'a', '\xff', '\u0100', '\u0161'), { maxLength: 14, size: 'max' });
const latin = fc.array(fc.constantFrom('\0', '\xff'), { maxLength: 13, size: 'max' });
const key = fc.oneof(
  fc.oneof(text, latin, latin).map((letters) => letters.join('')),
  fc.constantFrom(0, 0n, '0', NaN),
);
const step = fc.tuple(key, fc.oneof(fc.nat(2 ** 20), fc.constant(ABSENT)), fc.nat(150));

test('a key index answers as a Map does, while it grows and is cleared', (t) => {
  const property = fc.property(fc.array(step, { maxLength: 600, size: 'max' }), (steps) => {
    const [index, map] = [new KeyIndex(), new Map()];
    for (const [key, value, draw] of steps) {
      for (let times = 0; times <= draw % 16; times++) if (index.get(key) !== (map.get(key) ?? ABSENT)) return false;
      for (const each of [index, map]) each[draw === 77 ? 'clear' : 'set'](key, value);
    }
    return steps.every(([key]) => index.get(key) === (map.get(key) ?? ABSENT));
  });
  t.notThrows(() => fc.assert(property));
});

test('keys that came again while they were few keep their index when they are many', (t) => {
  const index = new KeyIndex();
  const keys = Array.from({ length: 10_000 }, (_, at) => `${at % 3 ? 'k' : 'a longer key '}${at}`);
  for (const [at, key] of keys.entries()) {
    index.set(key, at);
    for (let times = 0; times < 8; times++) index.get(key);
  }
  for (const [at, key] of keys.entries()) index.set(key, at % 2 ? ABSENT : 2 * at);
  t.deepEqual(
    keys.map((key) => index.get(key)),
    keys.map((_, at) => (at % 2 ? ABSENT : 2 * at)),
  );
});
