import { setImmediate as nextTurn } from 'node:timers/promises';
import test from 'ava';
import { createShardedMap, defineMessage } from '../../dist/index.js';
import { withSetUp } from '../support/every-rank.js';
import { dispatchers, range, sum } from '../support/job.js';

const Note = defineMessage('note');
const SEEDS = [undefined, ...range(12)];
const KEYS = range(6);

/** Calls `act` in each turn of the event loop until the promise settles, and so at any moment of a barrier. */
async function during(promise, act) {
  let open = true;
  const settled = promise.finally(() => (open = false));
  for (let turn = 0; open && turn < 40; turn++) {
    act(turn);
    await nextTurn();
  }
  return settled;
}

test('an update that races with take() is in what it gives or in the map, once', async (t) => {
  for (const seed of SEEDS) {
    let updates = 0;
    const totals = await withSetUp({ size: 3, seed }, (ioc) => async () => {
      const map = createShardedMap(ioc, 'map', { merge: 'sum' });
      const taken = [];
      for (const round of range(8)) {
        const entries = await during(map.take(), (turn) => turn % 7 === round && (updates++, map.update(turn, 1)));
        taken.push([entries, new Map(entries)]);
      }
      const last = await map.take();
      for (const [entries, asGiven] of taken) t.deepEqual(entries, asGiven);
      return sum([last, ...taken.map(([entries]) => entries)].flatMap((entries) => [...entries.values()]));
    });
    t.is(sum(totals), updates);
  }
});

test('an update that races with close() never reaches the next map of that name', async (t) => {
  for (const seed of SEEDS) {
    await withSetUp({ size: 3, seed, handlerTimeout: 1000 }, (ioc) => async () => {
      for (const round of range(8)) {
        const map = createShardedMap(ioc, 'map', { merge: 'sum' });
        t.is((await map.take()).size, 0);
        await during(map.close(), (turn) => {
          try {
            if (turn % 7 === round) for (const key of KEYS) map.update(key, 1);
          } catch (error) {
            t.is(error.code, 'ERR_IOC_STATE');
          }
        });
      }
    });
  }
});

test('no later update lands in what take() gives, though a rank learns late of the barrier', async (t) => {
  await withSetUp({ size: 2 }, (ioc) => async () => {
    const barrier = ioc.barrier.bind(ioc);
    ioc.barrier = async () => {
      await barrier();
      for (let turns = 20 * ioc.rank; turns > 0; turns--) await nextTurn();
    };
    const map = createShardedMap(ioc, 'map', { merge: 'sum' });
    for (const round of range(4)) {
      for (const key of KEYS) map.update(key, round);
      t.deepEqual(new Set((await map.take()).values()), new Set([2 * round]));
    }
  });
});

const mismatches = [
  [({ map }) => map.take(), ({ ioc }) => ioc.barrier(), /rank 0 is at take\(\) .* 'map', but rank 1 at barrier\(\)/],
  [({ map }) => map.close(), ({ ioc }) => ioc.barrier(), /rank 0 is at close\(\) .* 'map', but rank 1 at barrier\(\)/],
  [({ map }) => map.take(), ({ other }) => other.take(), /at take\(\) .* 'map', but rank 1 at take\(\) .* 'other'/],
  [({ map }) => map.take(), ({ map }) => map.close(), /at take\(\) .* 'map', but rank 1 at close\(\) .* 'map'/],
];

test('the job fails if only some ranks take or close a map, even if they catch the error', async (t) => {
  for (const [most, odd, message] of mismatches) {
    for (const seed of SEEDS.slice(0, 4)) {
      const ranks = await dispatchers({ size: 3, seed });
      const runs = ranks.map((ioc) => {
        const [map, other] = ['map', 'other'].map((name) => createShardedMap(ioc, name));
        return ioc.run(async () => {
          await (ioc.rank === 1 ? odd : most)({ ioc, map, other }).catch(() => {});
          await ioc.barrier();
        });
      });
      await t.throwsAsync(Promise.all(runs), { code: 'ERR_IOC_COLLECTIVE', message });
    }
  }
});

test('take() and close() are refused in a handler and after the job, which leaves the map as it was', async (t) => {
  const maps = await withSetUp({ size: 2 }, (ioc) => {
    const map = createShardedMap(ioc, 'map', { merge: 'sum' });
    const refused = (call) => t.throwsAsync(call, { code: 'ERR_IOC_STATE', message: /In a handler/ });
    ioc.on(Note, () => Promise.all([refused(map.take()), refused(map.close())]));
    return async () => {
      map.update('key', 1);
      if (ioc.rank === 0) ioc.send(1, Note, null);
      await ioc.barrier();
      t.is(await ioc.allreduce(sum([...(await map.take()).values()]), 'sum'), 2);
      return map;
    };
  });
  await t.throwsAsync(maps[0].take(), { code: 'ERR_IOC_STOPPED', message: /take\(\)/ });
  await t.throwsAsync(maps[0].close(), { code: 'ERR_IOC_STOPPED', message: /close\(\)/ });
});
