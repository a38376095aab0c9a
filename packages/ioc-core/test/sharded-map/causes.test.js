// An update is seen by all that it leads to. Most tests hold it back on its way, so that the chain always comes first.
import test from 'ava';
import { createPool, createShardedMap, defineMessage, defineRequest } from '../../dist/index.js';
import { withSetUp } from '../support/every-rank.js';
import { gate, goesAhead, passOn, range, sleep, sum, tapFrames } from '../support/job.js';

const [Ask, Act] = [defineRequest('ask'), defineRequest('act')];
const Note = defineMessage('note');
const [WRITER, MIDDLE, OWNER, LAST] = range(4);

const keyOf = (map, owner) => range(100_000).find((key) => map.ownerOf(key) === owner);

/** From `hold` to `release`, keeps back the frames of the ways that `chosen(from, to)` picks. */
function slowWays(chosen) {
  let held;
  const tap = tapFrames((link, to, ...frame) => {
    if (held && chosen(link.rank, to)) held.push(() => passOn(link, to, ...frame));
    else passOn(link, to, ...frame);
  });
  function release() {
    held.forEach((send) => send());
    held = undefined;
  }
  return { tap, hold: () => (held = []), release };
}

/** Each runs on every rank. It has `act` called on the rank `end`, as a result of what the writer does after `write`. */
const CHAINS = {
  requests(ioc, end, write, act) {
    ioc.on(Ask, () => ioc.request(end, Act, null));
    ioc.on(Act, act);
    return () => ioc.rank === WRITER && (write(), ioc.request(MIDDLE, Ask, null));
  },
  'a broadcast and a reply'(ioc, end, write, act) {
    const told = gate();
    ioc.on(Note, () => told.open());
    ioc.on(Ask, () => told.opened);
    if (ioc.rank === WRITER) return () => (write(), ioc.broadcast(Note, null));
    return () => ioc.rank === end && ioc.request(MIDDLE, Ask, null).then(act);
  },
  'nested tasks'(ioc, end, write, act) {
    ioc.on(Ask, () => createPool(ioc, { workers: [end] }).run(Act, null));
    ioc.on(Act, act);
    return () => ioc.rank === WRITER && (write(), createPool(ioc, { workers: [MIDDLE] }).run(Ask, null));
  },
  'a get from another map'(ioc, end, write, act) {
    const flags = createShardedMap(ioc, 'flags');
    const flag = keyOf(flags, MIDDLE);
    return async () => {
      // The flag's map has an update waiting first, and so is the first to leave.
      if (ioc.rank === WRITER) (flags.update(flag, false), write(), flags.update(flag, true));
      if (ioc.rank !== end) return;
      while (!(await flags.get(flag)));
      await act();
    };
  },
  "another map's local"(ioc, end, write, act) {
    const flags = createShardedMap(ioc, 'flags');
    const flag = keyOf(flags, MIDDLE);
    ioc.on(Act, act);
    return async () => {
      if (ioc.rank === WRITER) (write(), flags.update(flag, true));
      if (ioc.rank !== MIDDLE) return;
      while (!flags.local.has(flag)) await sleep(1);
      await ioc.request(end, Act, null);
    };
  },
  'collective calls': (ioc, end, write, act) => async () => {
    if (ioc.rank === WRITER) write();
    if (ioc.rank === WRITER || ioc.rank === MIDDLE) await ioc.group([WRITER, MIDDLE]).allreduce(1, 'sum');
    if (ioc.rank === MIDDLE) await ioc.exchange(new Map([[end, null]]));
    if (ioc.rank === end) await ioc.exchange(new Map([[MIDDLE, null]])).then(act);
  },
};

/** What the end of the chain does, and the values that it and a later get must find. */
const ENDS = {
  'a get': [LAST, (map, key) => map.get(key), ['first', 'first']],
  "the owner's get": [OWNER, (map, key) => map.get(key), ['first', 'first']],
  "the owner's local": [OWNER, (map, key) => map.local.get(key), ['first', 'first']],
  'an update': [LAST, (map, key) => map.update(key, 'second'), [true, 'second']],
  "the owner's delete": [OWNER, (map, key) => map.delete(key), [true, undefined]],
};

for (const [chainName, chain] of Object.entries(CHAINS)) {
  for (const [endName, [end, act, expected]] of Object.entries(ENDS)) {
    test(`${endName} comes after the update that led to it through ${chainName}`, async (t) => {
      const { tap, hold, release } = slowWays((from, to) => from === WRITER && to === OWNER);
      let found;
      const [last] = await withSetUp({ size: 4, tap }, (ioc) => {
        const map = createShardedMap(ioc, 'map');
        const key = keyOf(map, OWNER);
        const write = () => (hold(), setTimeout(release, 50), map.update(key, 'first'));
        const part = chain(ioc, end, write, async () => void (found = await act(map, key)));
        return async () => {
          await ioc.barrier();
          await part();
          await ioc.barrier();
          return map.get(key);
        };
      });
      t.deepEqual([found, last], expected);
    });
  }
}

for (const [size, keys] of [
  [5, 50],
  [33, 2000],
]) {
  test(`on ${size} ranks, nothing waits for a busy owner or for a writer that has become busy`, async (t) => {
    const [writer, busyOwner] = [size - 1, size - 2];
    const toOwner = slowWays((_, to) => to === busyOwner);
    const toWriter = slowWays((_, to) => to === writer);
    const [found] = await withSetUp({ size, tap: (link) => toOwner.tap(toWriter.tap(link)) }, (ioc) => {
      const map = createShardedMap(ioc, 'map');
      const free = range(keys).filter((key) => map.ownerOf(key) < busyOwner);
      ioc.on(Ask, () => (toWriter.hold(), range(keys).forEach((key) => map.update(key, true))));
      ioc.on(Act, async () => (await Promise.all(free.map((key) => map.get(key)))).every(Boolean));
      return async () => {
        await ioc.barrier();
        if (ioc.rank !== 0) return;
        await ioc.whenIdle();
        toOwner.hold();
        await ioc.request(writer, Ask, null);
        const allFound = await ioc.request(1, Act, null);
        for (const { release } of [toOwner, toWriter]) release();
        return allFound;
      };
    });
    t.true(found);
  });
}

test('a chain through more ranks than news can list keeps the order, and its news stays short', async (t) => {
  for (const seed of [1, 2]) {
    const [size, hops] = [100, 400];
    const { tap, hold, release } = slowWays((from, to) => from === 1 && to === 50);
    let [longest, found] = [0, undefined];
    const measure = tapFrames((link, to, frame, attachments) => {
      longest = Math.max(longest, frame.length);
      passOn(link, to, frame, attachments);
    });
    await withSetUp({ size, seed, tap: (link) => measure(tap(link)) }, (ioc) => {
      const map = createShardedMap(ioc, 'map');
      const late = keyOf(map, 50);
      ioc.on(Note, async (hop) => {
        if (hop === 0) (hold(), setTimeout(release, 50), map.update(late, 'first'));
        map.update(`hop ${hop}`, hop);
        if (hop < hops) return ioc.send(60 + (hop % 40), Note, hop + 1);
        found = await Promise.all([late, ...range(hops).map((n) => `hop ${n}`)].map((key) => map.get(key)));
      });
      return async () => {
        await ioc.barrier();
        longest = 0;
        if (ioc.rank === 1) ioc.send(1, Note, 0);
      };
    });
    t.deepEqual(found, ['first', ...range(hops)]);
    t.true(longest < 2000, `${longest} bytes`);
  }
});

test('every rank finds every update after an allreduce', async (t) => {
  for (const [size, seed] of [2, 3, 7, 90].flatMap((size) => range(3).map((seed) => [size, seed]))) {
    const totals = await withSetUp({ size, seed }, (ioc) => async () => {
      const map = createShardedMap(ioc, 'map', { merge: 'sum' });
      for (const key of range(5)) map.update(key, 1);
      await ioc.allreduce(0, 'sum');
      return sum(await Promise.all(range(5).map((key) => map.get(key))));
    });
    t.deepEqual(totals, Array(size).fill(5 * size));
  }
});

test('a collective call and an exchange that wait for an owner keep their values and their order', async (t) => {
  const { tap, hold, release } = slowWays((from, to) => from === 0 && to === 2);
  const [, found] = await withSetUp({ size: 3, tap }, (ioc) => async () => {
    const map = createShardedMap(ioc, 'map');
    await ioc.barrier();
    if (ioc.rank === 2) return;
    if (ioc.rank === 0) (hold(), setTimeout(release, 50), map.update(keyOf(map, 2), true));
    const value = [0];
    const next = () => (value[0]++, value);
    const swap = () => ioc.exchange(new Map([[1 - ioc.rank, next()]])).then((values) => values.get(0));
    const calls = [swap(), ioc.group([0, 1]).bcast(next()), swap()];
    next();
    return [await calls[0].then(() => map.get(keyOf(map, 2))), await Promise.all(calls)];
  });
  t.deepEqual(found, [true, [[1], [2], [3]]]);
});

test('a collective call comes after the updates that its rank has only heard of', async (t) => {
  const { tap, hold, release } = slowWays((from, to) => from === WRITER && to === OWNER);
  const found = await withSetUp({ size: 4, tap }, (ioc) => {
    const map = createShardedMap(ioc, 'map');
    const [key, told] = [keyOf(map, OWNER), gate()];
    ioc.on(Note, () => told.open());
    return async () => {
      await ioc.barrier();
      if (ioc.rank === WRITER) (hold(), setTimeout(release, 50), map.update(key, true), ioc.send(MIDDLE, Note, null));
      if (ioc.rank === MIDDLE) await told.opened;
      if (ioc.rank === MIDDLE || ioc.rank === OWNER) await ioc.group([MIDDLE, OWNER]).allreduce(1, 'sum');
      return map.local.get(key);
    };
  });
  t.true(found[OWNER]);
});

/** How many frames the job sends, but for those whose number depends on the clock: barriers' rounds and status polls. */
async function framesOf(size, setUp) {
  let frames = 0;
  const tap = tapFrames((link, to, frame, attachments) => {
    if (!goesAhead(frame) || /"(askEcho|echo|goOn)"/.test(frame)) frames++;
    passOn(link, to, frame, attachments);
  });
  await withSetUp({ size, tap, seed: 1 }, (ioc) => setUp(ioc, createShardedMap(ioc, 'map', { merge: 'sum' })));
  return frames;
}

test('an update before an allreduce costs three frames, however many ranks make one', async (t) => {
  const size = 300;
  const frames = await framesOf(size, (ioc, map) => () => (map.update(ioc.rank, 1), ioc.allreduce(1, 'sum')));
  t.true(frames > size && frames <= 3 * size, `${frames} frames`);
});

test('handlers that each update and send on many ranks cost a few frames each', async (t) => {
  const [size, hops] = [128, 50];
  const frames = await framesOf(size, (ioc, map) => {
    ioc.on(Note, ([chain, hop]) => {
      map.update(`${chain} ${hop}`, 1);
      if (hop < hops) ioc.send(map.ownerOf(`after ${chain} ${hop}`), Note, [chain, hop + 1]);
    });
    return () => ioc.send(ioc.rank, Note, [ioc.rank, 1]);
  });
  t.true(frames < 12 * size * hops, `${frames} frames`);
});

test('chains keep their order where news gives way to confirmations, among collective calls', async (t) => {
  for (const seed of range(3)) {
    const [size, hops, rounds] = [40, 8, 2];
    const { tap, hold, release } = slowWays((from, to) => (from + 3 * to + seed) % 7 === 0);
    const found = [];
    await withSetUp({ size, seed, tap }, (ioc) => {
      const map = createShardedMap(ioc, 'map');
      ioc.on(Note, async ([chain, hop]) => {
        map.update(chain, hop);
        if (hop === seed) for (const other of range(50)) map.update(`${other} beside ${chain}`, hop);
        if (hop < hops) ioc.send(map.ownerOf(`${hop} after ${chain}`), Note, [chain, hop + 1]);
        else found.push(...(await Promise.all([map.get(chain), map.get(`0 beside ${chain}`)])));
      });
      return async () => {
        for (const round of range(rounds)) {
          if (ioc.rank === 0) (hold(), setTimeout(release, 50));
          ioc.send(ioc.rank, Note, [`${round} ${ioc.rank}`, 0]);
          await ioc.allreduce(1, 'sum');
          await ioc.barrier();
        }
      };
    });
    t.deepEqual(
      found,
      range(size * rounds).flatMap(() => [hops, seed]),
    );
  }
});

test('news is told once, and not at all after a barrier', async (t) => {
  const tap = tapFrames((link, to, frame) => {
    if (link.rank === 0 && to !== 1) frames.push(frame.length);
    passOn(link, to, frame);
  });
  const frames = [];
  const [counts] = await withSetUp({ size: 4, tap }, (ioc) => {
    const map = createShardedMap(ioc, 'map');
    ioc.on(Note, () => {});
    const framesOfSend = (to) => (frames.splice(0), ioc.send(to, Note, null), ioc.flush(), frames.length);
    return async () => {
      if (ioc.rank === 0) map.update(keyOf(map, 1), 1);
      const before = ioc.rank === 0 && [framesOfSend(2), framesOfSend(2)];
      await ioc.barrier();
      return before && [...before, framesOfSend(3)];
    };
  });
  t.deepEqual(counts, [2, 1, 1]);
});

test('a loop of update and send merges its updates', async (t) => {
  const [sent] = await withSetUp({ size: 3 }, (ioc) => {
    const [sums, others] = ['sums', 'others'].map((name) => createShardedMap(ioc, name, { merge: 'sum' }));
    ioc.on(Note, () => {});
    return () => {
      for (const n of range(10_000)) ((n % 2 ? sums : others).update(n % 100, 1), ioc.send(1, Note, n));
      return ioc.stats().messagesSent;
    };
  });
  t.true(sent < 10_100, `${sent} messages`);
});
