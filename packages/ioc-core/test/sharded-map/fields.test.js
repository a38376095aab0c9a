// A merge with a rule for each field.
import test from 'ava';
import { createShardedMap } from '../../dist/index.js';
import { everyRank } from '../support/every-rank.js';
import { dispatchers, range } from '../support/job.js';

const wrong = (message) => ({ code: 'ERR_IOC_ARGUMENT', message });

test('each field is merged by its rule, whatever its name and its place in the value', async (t) => {
  const merge = { low: 'min', 'a "b"': 'max', ['__proto__']: 'sum' };
  const valueOf = (low, high, sum) => ({ low, 'a "b"': high, ['__proto__']: sum });
  const shares = await everyRank({ size: 3, seed: 1 }, async (ioc) => {
    const map = createShardedMap(ioc, 'map', { merge });
    for (const n of range(4)) map.update('plain', { ['__proto__']: 0.5, 'a "b"': n + ioc.rank, low: n - ioc.rank });
    map.update('odd', ioc.rank === 1 ? valueOf(-0, NaN, Infinity) : valueOf(0, 1, 1));
    t.is(await map.get('none'), undefined);
    return [...(await map.take())];
  });
  t.deepEqual(Object.fromEntries(shares.flat()), { plain: valueOf(-2, 5, 6), odd: valueOf(-0, NaN, Infinity) });
});

test('a value that lacks a field, has another or holds no number is refused, and changes nothing', async (t) => {
  await everyRank({ size: 1 }, async (ioc) => {
    const map = createShardedMap(ioc, 'map', { merge: { n: 'sum', high: 'max' } });
    map.update('known', { n: 1, high: 2 });
    for (const key of ['known', 'new']) {
      t.throws(() => map.update(key, { n: 1 }), wrong(/field 'high'.*a number/));
      t.throws(() => map.update(key, { n: 1, high: '9' }), wrong(/field 'high'.*a number/));
      for (const value of [{ n: 1, high: 9, low: 0 }, 1, null])
        t.throws(() => map.update(key, value), wrong(/just the fields.*\(n, high\)/));
    }
    t.deepEqual(await map.take(), new Map([['known', { n: 1, high: 2 }]]));
  });
});

test('rules that are none are refused', async (t) => {
  const [ioc] = await dispatchers({ size: 1 });
  for (const merge of [{}, ['sum']]) t.throws(() => createShardedMap(ioc, 'map', { merge }), wrong(/^Expected merge/));
  t.throws(() => createShardedMap(ioc, 'map', { merge: { n: 'mean' } }), wrong(/field 'n'/));
  await ioc.close();
});

test('ranks that differ in a rule end the job, and those that differ in their order do not', async (t) => {
  const merged = (rulesOf) =>
    everyRank({ size: 2 }, async (ioc) => {
      const map = createShardedMap(ioc, 'map', { merge: rulesOf(ioc.rank) });
      for (const key of range(20)) map.update(key, { a: 1, b: 10 + ioc.rank });
      return [...(await map.take()).values()];
    });
  const shares = await merged((rank) => (rank ? { a: 'sum', b: 'min' } : { b: 'min', a: 'sum' }));
  t.deepEqual(shares.flat(), Array(20).fill({ a: 2, b: 10 }));
  await t.throwsAsync(
    merged((rank) => ({ a: 'sum', b: rank ? 'min' : 'max' })),
    { message: /Make it alike/ },
  );
});

test('long shipments keep every key and every number as it is', async (t) => {
  const texts = ['', '\ud800', '"\\\n', '__proto__', '0', 'é'.repeat(20), ...range(400).map((n) => `key ${n}`)];
  const numbers = [NaN, -Infinity, 0.5, 2 ** 53, ...range(400)];
  const values = [-0, NaN, Infinity, 2 ** -1074, 7];
  for (const keys of [texts, numbers, [...texts, ...numbers, 1n]])
    for (const [merge, wrap] of [
      [undefined, (n) => n],
      [{ n: 'min' }, (n) => ({ n })],
    ]) {
      const entries = keys.map((key, index) => [key, wrap(values[index % values.length])]);
      const shares = await everyRank({ size: 3 }, async (ioc) => {
        const map = createShardedMap(ioc, 'map', { merge });
        if (ioc.rank === 0) for (const [key, value] of entries) map.update(key, value);
        return [...(await map.take())];
      });
      const found = new Map(shares.flat());
      t.is(found.size, entries.length);
      t.deepEqual(
        keys.map((key) => [key, found.get(key)]),
        entries,
      );
    }
});
