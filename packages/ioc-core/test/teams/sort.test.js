import test from 'ava';
import { sortAcross } from '../../dist/index.js';
import { everyRank } from '../support/every-rank.js';
import { range } from '../support/job.js';

const byKey = (a, b) => a.key - b.key;
const ascending = (a, b) => a - b;
const sortOn = (given, compare) =>
  everyRank({ size: given.length, seed: 1 }, (ioc) => sortAcross(ioc, given[ioc.rank], compare));

const KEYS = {
  scattered: (n) => Math.sin(n),
  rising: (n) => n,
  falling: (n) => -n,
  equal: () => 0,
  'mostly equal': (n) => (n % 20 === 0 ? Math.sin(n) : 0),
  'partly infinite': (n) => [Infinity, n, -Infinity][n % 3],
};

for (const [name, keyOf] of Object.entries(KEYS)) {
  test(`${name} keys are sorted stably into even shares, however they lay`, async (t) => {
    for (const lengths of [[50], [0, 0], [0, 0, 0, 2], [0, 700, 0], [300, 1, 0, 45, 300], Array(17).fill(9)]) {
      let id = 0;
      const given = lengths.map((length) => range(length).map(() => ({ key: keyOf(id), id: id++ })));
      for (const compare of [byKey, (a, b) => (a.key < b.key ? -1 : 1)]) {
        const shares = await sortOn(given, compare);
        t.deepEqual(shares.flat(), given.flat().sort(byKey));
        t.deepEqual(
          shares.map(({ length }) => length),
          lengths.map((_, rank) => Math.ceil((id - rank) / lengths.length) || 0),
        );
      }
    }
  });
}

test('any iterable will do, items that are arrays stay whole, and undefined comes last', async (t) => {
  t.deepEqual(await sortOn([new Set([4, undefined]), Int8Array.of(3, 1)], ascending), [
    [1, 3],
    [4, undefined],
  ]);
  const maps = [new Map([['b', 2]]), new Map([['a', 1]])];
  t.deepEqual(await sortOn(maps, ([, a], [, b]) => a - b), [[['a', 1]], [['b', 2]]]);
});

test("items are taken at the call, and sorts overlap each other and the program's calls", async (t) => {
  const results = await everyRank({ size: 3, seed: 2 }, async (ioc) => {
    const items = [{ key: -ioc.rank - 1 }];
    const early = ioc.rank === 1 && ioc.allreduce(1, 'sum');
    const sorts = [sortAcross(ioc, items, byKey), sortAcross(ioc, items, (a, b) => byKey(b, a))];
    items.pop().key = 99;
    return [await (early || ioc.allreduce(1, 'sum')), ...(await Promise.all(sorts)).flat().map(({ key }) => key)];
  });
  t.deepEqual(results, [
    [3, -3, -1],
    [3, -2, -2],
    [3, -1, -3],
  ]);
});

/** Rank 1 gives `wrong()` as its arguments. Gives each rank's error, once a later sort has worked. */
const errorsOf = (t, wrong) =>
  everyRank({ size: 3 }, async (ioc) => {
    const args = ioc.rank === 1 ? wrong() : [[1, 5, 9], ascending];
    const error = await sortAcross(ioc, ...args).then(
      () => undefined,
      (error) => error,
    );
    t.deepEqual(await sortAcross(ioc, [2 - ioc.rank], ascending), [ioc.rank]);
    return error;
  });

test('a throw of compare rejects on every rank, whenever it comes', async (t) => {
  let calls = 0;
  const throwingAt = (call) => () => {
    calls = 0;
    const compare = (a, b) => {
      if (++calls === call) throw new RangeError('no order');
      return a - b;
    };
    return [[8, 2, 6], compare];
  };
  await errorsOf(t, throwingAt(0));
  for (const call of range(calls)) {
    for (const error of await errorsOf(t, throwingAt(call + 1))) {
      t.like(error, { code: 'ERR_IOC_COLLECTIVE', message: 'sortAcross() failed on rank 1: no order' });
      t.is(error.cause.name, 'RangeError');
    }
  }
});

test('what cannot be sent or ordered rejects on every rank', async (t) => {
  for (const [args, message] of [
    [[[() => 1], ascending], /rank 1: Cannot send items/],
    [[Promise.resolve([]), ascending], /rank 1: Expected items/],
    [[[1]], /rank 1: Expected compare/],
    [[[1, 2], (a, b) => a > b], /rank 1: compare returned true/],
    [[[1, 2], async (a, b) => a - b], /rank 1: compare returned Promise/],
    [[[NaN], ascending], /compare returned NaN/],
  ])
    for (const error of await errorsOf(t, () => args)) t.regex(error.message, message);
});

test('a compare that contradicts itself loses no item', async (t) => {
  let calls = 0;
  const given = range(4).map((rank) => range(50).map((n) => 50 * rank + n));
  for (const compare of [() => Math.sin(calls++), () => -1])
    t.deepEqual((await sortOn(given, compare)).flat().sort(ascending), range(200));
});

test('the items that a rank sees grow with the ranks, and not with their square', async (t) => {
  const [size, each] = [48, 400];
  const seen = new Set();
  await everyRank({ size }, (ioc) =>
    sortAcross(
      ioc,
      range(each).map((n) => Math.sin(n * size + ioc.rank)),
      (a, b) => (ioc.rank === 0 && seen.add(a).add(b), a - b),
    ),
  );
  t.true(seen.size < 2 * each + 30 * size, `${seen.size}`);
});

test('a compare that gives NaN for every item rejects on every rank', async (t) => {
  for (const size of [1, 3]) {
    await everyRank({ size }, async (ioc) => {
      const refusal = { code: 'ERR_IOC_COLLECTIVE', message: /NaN for every item/ };
      await t.throwsAsync(sortAcross(ioc, ['b', 'a'], ascending), refusal);
      await t.throwsAsync(
        sortAcross(ioc, [{ n: 2 }, { n: 1 }], (a, b) => a.m - b.m),
        refusal,
      );
    });
  }
});

test('long lists are sorted stably too, and items that share an object still share it', async (t) => {
  for (const lengths of [[25_001], [70_000, 0, 21_000]]) {
    let id = 0;
    const given = lengths.map((length) => range(length).map(() => ({ key: (id * 7919) % 1000, id: id++ })));
    const sorted = (await sortOn(given, byKey)).flat();
    const expected = given.flat().sort(byKey);
    t.is(sorted.map((item) => item.id).join(), expected.map((item) => item.id).join());
    t.not(sorted[0], expected[0]);
  }
  const common = { large: true };
  const [[first, second]] = await sortOn([[1, 0].map((key) => ({ key, common }))], byKey);
  t.is(first.common, second.common);
  t.not(first.common, common);
});
