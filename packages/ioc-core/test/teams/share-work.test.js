import { AsyncLocalStorage } from 'node:async_hooks';
import test from 'ava';
import { createShardedMap, defineMessage, shareWork } from '../../dist/index.js';
import { everyRank, layoutsOf, withSetUp } from '../support/every-rank.js';
import { range, sleep } from '../support/job.js';

const onFirst = (ioc, ...items) => (ioc.rank === 0 ? items : []);
const splitBelow = (size) => (n, push) => [2 * n + 1, 2 * n + 2].filter((child) => child < size).forEach(push);
const reasons = (options, main) => everyRank(options, (ioc) => main(ioc).catch((error) => error));

test('every item is visited once, by all ranks, on any layout and several times in a row', async (t) => {
  for (const [seed, hosts] of [1, 2, 7, 12].flatMap(layoutsOf).entries()) {
    const shares = await everyRank({ size: hosts.length, hosts, seed }, async (ioc) => {
      const seen = [];
      const visit = (n, push) => (seen.push(n), splitBelow(3000)(n, push));
      const totals = [await shareWork(ioc, [], visit), await shareWork(ioc, onFirst(ioc, 0), visit)];
      totals.push(...(await Promise.all([1, 2].map((count) => shareWork(ioc, new Set(range(count)), () => {})))));
      t.deepEqual(totals, [0, 3000, ioc.size, 2 * ioc.size]);
      return seen;
    });
    t.deepEqual(
      shares.flat().sort((a, b) => a - b),
      range(3000),
    );
    t.false(
      shares.some(({ length }) => length === 0),
      hosts.join(),
    );
  }
});

test('a rank takes its newest item first, so it holds few', async (t) => {
  let [waiting, most] = [1, 0];
  await everyRank({ size: 3, seed: 1 }, (ioc) =>
    shareWork(ioc, onFirst(ioc, 0), (depth, push) => {
      if (depth < 13) [depth + 1, depth + 1].forEach(push);
      most = Math.max(most, (waiting += depth < 13 ? 1 : -1));
    }),
  );
  t.true(most <= 3 * 3 * 14, `${most}`);
});

test('items are stolen from a visit that waits, whenever it has pushed them', async (t) => {
  let release;
  const stolen = new Promise((resolve) => (release = resolve));
  const totals = await everyRank({ size: 2 }, (ioc) =>
    shareWork(ioc, onFirst(ioc, 'root'), async (item, push) => {
      if (item !== 'root') return release();
      await sleep(5);
      push('child');
      await stolen;
    }),
  );
  t.deepEqual(totals, [2, 2]);
});

test('what visits send and update has arrived when the call resolves', async (t) => {
  const Note = defineMessage('note');
  const counts = await withSetUp({ size: 4, seed: 3 }, (ioc) => {
    const map = createShardedMap(ioc, 'map', { merge: 'sum' });
    let notes = 0;
    ioc.on(Note, () => notes++);
    return async () => {
      await shareWork(ioc, onFirst(ioc, 0), (n, push) => {
        map.update(n % 10, 1);
        ioc.send(n % ioc.size, Note, null);
        splitBelow(1000)(n, push);
      });
      t.true([...map.local.values()].every((count) => count === 100));
      return notes;
    };
  });
  t.deepEqual(counts, [250, 250, 250, 250]);
});

test('a throw ends an endless search on every rank, and the next call works', async (t) => {
  const outcomes = await everyRank({ size: 6, hosts: [...'aabbbc'], seed: 2 }, async (ioc) => {
    const endless = async (n, push) => {
      if (ioc.rank === 4) throw new RangeError('out of bounds');
      [n, n].forEach(push);
    };
    const { message, cause } = await shareWork(ioc, onFirst(ioc, 0), endless).catch((error) => error);
    return [message, cause.name, await shareWork(ioc, [1], () => {})];
  });
  t.deepEqual(outcomes, Array(6).fill(['shareWork() failed on rank 4: out of bounds', 'RangeError', 6]));
});

test('an item that cannot be sent is named, but only if it is stolen', async (t) => {
  const items = range(8).map((id) => ({ id, ...(id === 4 && { cost() {} }) }));
  const call = (ioc) => shareWork(ioc, onFirst(ioc, ...items), () => {});
  t.deepEqual(await reasons({ size: 1 }, call), [8]);
  for (const { message } of await reasons({ size: 2, seed: 1 }, call))
    t.regex(message, /The item \{ id: 4, cost: .* cannot be sent/);
});

test('mistakes are refused on every rank', async (t) => {
  let kept;
  const mistakes = [
    [/rank 1: .*items/, (ioc) => shareWork(ioc, ioc.rank === 1 ? 7 : [], () => {})],
    [/visit/, (ioc) => shareWork(ioc, [])],
    [/not a generator/, (ioc) => shareWork(ioc, [0], function* () {})],
    [/one item/, (ioc) => shareWork(ioc, [0], (n, push) => n === 0 && push(1, 2, 3))],
    [/after its visit had ended/, (ioc) => shareWork(ioc, [0], (_, push) => (kept = push)).then(() => kept(1))],
  ];
  for (const [expected, call] of mistakes)
    for (const { message } of await reasons({ size: 2 }, call)) t.regex(message, expected);
});

test('a rank asks other hosts when its own has had too few items for all that asked', async (t) => {
  const busy = new Set();
  let left = 20_000;
  await everyRank({ size: 4, hosts: [...'aaab'], seed: 1 }, (ioc) =>
    // A chain keeps one rank busy, and leaves it nothing to spare. Rank 3 has plenty.
    shareWork(ioc, [['chain', 'chain'], [], [], Array(8).fill('chain')][ioc.rank], (item, push) => {
      busy.add(ioc.rank);
      if (busy.size < ioc.size && left-- > 0) push(item);
    }),
  );
  t.is(busy.size, 4);
});

test.serial('visits count as progress, though they send nothing', async (t) => {
  const { error } = console;
  const reports = [];
  t.teardown(() => (console.error = error));
  console.error = (text) => reports.push(text);
  for (const pause of [() => {}, () => sleep(1)]) {
    const end = performance.now() + 700;
    await everyRank({ size: 2, stallTimeout: 250 }, (ioc) =>
      shareWork(ioc, ioc.rank === 1 ? [0] : [], async (item, push) => {
        await pause();
        if (performance.now() < end) push(item);
      }),
    );
  }
  t.deepEqual(reports, []);
});

test('a visit has the async context of the call, also when its item was stolen', async (t) => {
  const storage = new AsyncLocalStorage();
  const stores = await everyRank({ size: 3, seed: 1 }, async (ioc) => {
    const seen = new Set();
    const visit = (n, push) => (seen.add(storage.getStore()), splitBelow(300)(n, push));
    await storage.run(ioc.rank, () => shareWork(ioc, onFirst(ioc, 0), visit));
    return [...seen];
  });
  t.deepEqual(stores, [[0], [1], [2]]);
});

test('async visits that do not wait let thieves in as often as others do', async (t) => {
  const shares = await everyRank({ size: 16, hosts: layoutsOf(16)[3], seed: 1 }, async (ioc) => {
    let count = 0;
    await shareWork(ioc, onFirst(ioc, 0), async (n, push) => (count++, splitBelow(16 * 400)(n, push)));
    return count;
  });
  t.true(Math.min(...shares) > 200, shares.join());
});
