import test from 'ava';
import fc from 'fast-check';
import { collectCapabilities, memoryBudgets } from '../dist/index.js';

/** Records from `[host, available, limit]` rows. All claim one `capabilities.host`, as in-memory ranks do. */
const job = (...rows) =>
  rows.map(([host, availableRamBytes, memoryLimitBytes = 1e12], rank) => ({
    rank,
    host,
    capabilities: { host: 'same', availableRamBytes, memoryLimitBytes },
  }));
const sum = (values) => values.reduce((a, b) => a + b, 0);

const shares = test.macro((t, rows, expected) => {
  t.deepEqual(memoryBudgets(job(...rows), { fraction: 1 }), expected);
});

test(
  'uneven hosts are shared apart',
  shares,
  [
    ['a', 900],
    ['b', 500],
    ['a', 900],
    ['a', 900],
  ],
  [300, 500, 300, 300],
);
test(
  'bytes are rounded down',
  shares,
  [
    ['a', 101],
    ['a', 101],
  ],
  [50, 50],
);
test(
  'the lowest reading of a host counts',
  shares,
  [
    ['a', 1000],
    ['a', 800],
  ],
  [400, 400],
);
test(
  "a job's limit is shared, not given to each",
  shares,
  [
    ['a', 1000, 400],
    ['a', 1000, 400],
  ],
  [200, 200],
);
test(
  'what a confined rank cannot use goes to the others',
  shares,
  [
    ['a', 900],
    ['a', 900, 100],
    ['a', 900],
  ],
  [400, 100, 400],
);
test(
  'a lower limit may lie inside a higher one',
  shares,
  [
    ['a', 9000, 100],
    ['a', 9000, 600],
  ],
  [100, 500],
);
test(
  'close limits give equal shares',
  shares,
  [
    ['a', 9000, 500],
    ['a', 9000, 600],
  ],
  [300, 300],
);
test(
  'a full host gives nothing',
  shares,
  [
    ['a', 0],
    ['b', 10],
  ],
  [0, 10],
);
test(
  'any host name works',
  shares,
  [
    ['__proto__', 10],
    ['', 20],
  ],
  [10, 20],
);
test('no ranks, no budgets', shares, [], []);

test('the fraction scales RAM and limits, and is 0.8 by default', (t) => {
  const ranks = job(['a', 1000], ['b', 1000, 100]);
  t.deepEqual(memoryBudgets(ranks), [800, 80]);
  t.deepEqual(memoryBudgets(ranks, { fraction: undefined }), [800, 80]);
  t.deepEqual(memoryBudgets(ranks, { fraction: 0.25 }), [250, 25]);
});

test('the result is indexed by rank, whatever the order of the records', (t) => {
  t.deepEqual(memoryBudgets(job(['a', 10], ['b', 20]).reverse(), { fraction: 1 }), [10, 20]);
});

test("it takes collectCapabilities' result", async (t) => {
  const capabilities = await collectCapabilities();
  t.deepEqual(memoryBudgets([{ rank: 0, host: 'a', capabilities }], { fraction: 1 }), [
    Math.min(capabilities.availableRamBytes, capabilities.memoryLimitBytes),
  ]);
});

test('no host or limit is overdrawn, and only rounding is wasted', (t) => {
  const bytes = fc.oneof(fc.constantFrom(1000, 4000), fc.nat(10_000), fc.maxSafeNat());
  const rows = fc.array(fc.tuple(fc.constantFrom('a', 'b', 'c'), bytes, bytes), { minLength: 1, maxLength: 20 });
  const property = fc.property(rows, fc.double({ min: 0.001, max: 1, noNaN: true }), (rows, fraction) => {
    const budgets = memoryBudgets(job(...rows), { fraction });
    t.true(budgets.every((budget) => Number.isSafeInteger(budget) && budget >= 0));
    const ranks = rows.map(([host, available, limit], rank) => ({ host, available, limit, budget: budgets[rank] }));
    for (const { host, available, limit } of ranks) {
      const neighbours = ranks.filter((other) => other.host === host);
      const total = sum(neighbours.map((other) => other.budget));
      t.true(total <= fraction * available);
      t.true(sum(neighbours.filter((other) => other.limit <= limit).map((other) => other.budget)) <= fraction * limit);
      const usable = Math.min(
        ...neighbours.map((other) => other.available),
        Math.max(...neighbours.map((other) => other.limit)),
      );
      t.true(Math.floor(fraction * usable) - total < neighbours.length);
    }
  });
  fc.assert(property, { numRuns: 300 });
});

const [good] = job(['a', 1000]);
for (const [args, message] of [
  [[undefined], /ranks to be the array .* got undefined/],
  [[[null]], /ranks\[0\] to be a \{ rank, host, capabilities \} record, but got null/],
  [[new Array(1)], /ranks\[0\] to be .* got undefined/],
  [[[{ ...good, rank: 1 }]], /ranks\[0\]\.rank to be an integer from 0 to 0 .* got 1/],
  [[[{ ...good, rank: '0' }]], /rank to be an integer .* got '0'/],
  [[[{ ...good, rank: 0.5 }]], /rank to be an integer .* got 0\.5/],
  [[[good, good]], /ranks\[1\]\.rank to be a rank that no other record has, but got 0/],
  [[[{ ...good, host: { name: 'a' } }]], /host to be the host's name, but got \{ name: 'a' \}/],
  [[[{ rank: 0, host: 'a' }]], /capabilities: collectCapabilities.* got undefined/],
  [[job(['a', NaN])], /availableRamBytes to be a number of bytes .* got NaN/],
  [[job(['a', 5n])], /availableRamBytes .* got 5n/],
  [[job(['a', 1, -1])], /memoryLimitBytes .* got -1/],
  [[job(['a', 1, Infinity])], /memoryLimitBytes .* got Infinity/],
  [[[good], 0.5], /options to be an object .* got 0\.5/],
  [[[good], null], /options to be an object .* got null/],
  [[[good], { fracton: 1 }], /to be 'fraction', but got 'fracton'/],
  ...[0, -1, 1.01, NaN, '0.5', null].map((fraction) => [
    [[good], { fraction }],
    new RegExp(`fraction to be a number above 0 and at most 1, but got '?${fraction}`),
  ]),
]) {
  test(`bad input is refused: ${message.source}`, (t) => {
    t.throws(() => memoryBudgets(...args), { instanceOf: TypeError, code: 'ERR_CAPABILITIES_ARGUMENT', message });
  });
}
