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
const step = fc.tuple(key, fc.nat(2 ** 20), fc.nat(150));

test('a key index answers as a Map does, while it grows and is cleared', (t) => {
  const property = fc.property(fc.array(step, { maxLength: 600, size: 'max' }), (steps) => {
    const [index, map] = [new KeyIndex(), new Map()];
    for (const [key, value, draw] of steps) {
      for (let times = 0; times <= draw % 16; times++) if (index.get(key) !== (map.get(key) ?? ABSENT)) return false;
      if (draw === 77) for (const each of [index, map]) each.clear();
      else if (!map.has(key)) index.add(key, map.set(key, value).get(key));
    }
    return steps.every(([key]) => index.get(key) === (map.get(key) ?? ABSENT));
  });
  t.notThrows(() => fc.assert(property));
});

test('keys keep their index while they go from few to many, and from mostly short to mostly long', (t) => {
  const index = new KeyIndex();
  const keys = Array.from({ length: 20_000 }, (_, at) => `${at < 8000 ? 'k' : 'a longer key '}${at}`);
  const wrong = keys.filter(
    (key, at) => (index.add(key, at), index.get(key) !== at || index.get(keys[at >> 1]) !== at >> 1),
  );
  t.deepEqual(wrong, []);
});
