import test from 'ava';
import fc from 'fast-check';
import { OwedCredits, SendWindows } from '../dist/foundations/protocol/credits.js';
import { DeadlockBreaker } from '../dist/foundations/protocol/deadlock-breaker.js';
import { range } from './support/job.js';

test('a window fills, opens on credit, and shrinks back after it was widened', (t) => {
  const windows = new SendWindows(2, 100);
  t.deepEqual([windows.charge(1, 99), windows.charge(1, 1), windows.charge(0, 1)], [true, false, true]);
  windows.credit(1, 1);
  t.is(windows.full.size, 0);
  windows.widen(1, 100);
  t.true(windows.charge(1, 99));
  windows.credit(1, 198);
  t.false(windows.charge(1, 100));
});

test('credit is paid in instalments, and none is lost', (t) => {
  const paid = [];
  const owed = new OwedCredits(2, 25, (rank, amount) => paid.push([rank, amount]));
  for (const cost of [10, 10, 10, 10]) owed.add(1, cost);
  t.deepEqual([paid, owed.take(1), owed.take(1)], [[[1, 30]], 10, 0]);
});

/** Ranks whose windows to `waitsFor[rank]` are full. Returns whether rank 0 has room after probing at each time. */
function roomAfterProbes(waitsFor, times, movementAt = () => 0) {
  let now = 0;
  const windows = waitsFor.map(() => new SendWindows(waitsFor.length, 100));
  waitsFor.forEach((peer, rank) => peer === null || windows[rank].charge(peer, 100));
  const breakers = waitsFor.map(
    (_, rank) =>
      new DeadlockBreaker(rank, windows[rank], {
        blocked: () => true,
        takeCredit: () => 0,
        movementFor: () => movementAt(now),
        send: (to, message) => breakers[to][message.kind === 'probe' ? 'probed' : 'answered'](rank, message, now),
      }),
  );
  for (now of times) breakers[0].probe(now);
  return windows[0].full.size === 0;
}

const aMinute = range(600).map((tick) => 100 * tick);

test('a ring of waiting ranks is opened at once', (t) => {
  for (const ring of [[0], [1, 0], [1, 2, 3, 0]]) t.true(roomAfterProbes(ring, [0]));
});

test('a chain, or a ring that the rank is not in, is left to the ranks further on', (t) => {
  t.false(roomAfterProbes([1, 2, null], aMinute));
  t.false(roomAfterProbes([1, 2, 1], [0]));
});

test('a silent receiver is given time, and one whose queue moves as long as it takes', (t) => {
  t.false(roomAfterProbes([1, null], [0, 199]));
  t.true(roomAfterProbes([1, null], [0, 200]));
  t.false(roomAfterProbes([1, null], aMinute, (now) => now));
});

/** Ranks whose probes wait in a queue until `deliver`. The clock stands still, so only a ring opens a window. */
function waitingRanks(size) {
  const windows = range(size).map(() => new SendWindows(size, 100));
  const queue = [];
  const breakers = range(size).map(
    (rank) =>
      new DeadlockBreaker(rank, windows[rank], {
        blocked: () => true,
        takeCredit: () => 0,
        movementFor: () => 0,
        send: (to, message) => queue.push([rank, to, message]),
      }),
  );
  return {
    hasRoom: (rank) => windows[rank].full.size === 0,
    waitFor(rank, next) {
      for (const other of windows[rank].full) windows[rank].credit(other, windows[rank].unhandledBy(other));
      breakers[rank].reset();
      windows[rank].charge(next, 1000);
    },
    probe: (rank) => breakers[rank].probe(0),
    /** Returns how many it delivered. */
    deliver() {
      for (const [from, to, message] of queue)
        breakers[to][message.kind === 'probe' ? 'probed' : 'answered'](from, message, 0);
      return queue.splice(0).length;
    },
  };
}

test('a ring costs N log N probes in any order of ranks, and asking again costs one and its answer', (t) => {
  const size = 1024;
  for (const stride of [1, size - 1, 397]) {
    const ranks = waitingRanks(size);
    const order = range(size).map((index) => (index * stride) % size);
    let probes = 0;
    // From the far end back, so that each new probe has the whole chain before it.
    for (let index = size - 2; index >= 0; index--) {
      ranks.waitFor(order[index], order[index + 1]);
      ranks.probe(order[index]);
      probes += ranks.deliver();
    }
    order.forEach(ranks.probe);
    t.is(ranks.deliver(), 2 * (size - 1));
    t.deepEqual(order.filter(ranks.hasRoom), [order.at(-1)]);
    ranks.waitFor(order.at(-1), order[0]);
    order.forEach(ranks.probe);
    probes += ranks.deliver();
    t.true(order.every(ranks.hasRoom));
    t.true(probes < 2 * size * Math.log2(size), `${probes} probes`);
  }
});

test('whatever waits came before, a round of probes leaves no ring closed', (t) => {
  const size = 7;
  const rank = fc.nat(size - 1);
  const property = fc.property(fc.array(fc.tuple(rank, rank, fc.boolean()), { size: 'medium' }), (waits) => {
    const ranks = waitingRanks(size);
    const nextOf = [];
    for (const [waiter, next, delivers] of waits) {
      ranks.waitFor(waiter, (nextOf[waiter] = next));
      ranks.probe(waiter);
      if (delivers) ranks.deliver();
    }
    ranks.deliver();
    range(size).forEach(ranks.probe);
    ranks.deliver();
    const chainEnd = (start) => range(size).reduce((at) => (ranks.hasRoom(at) ? at : nextOf[at]), start);
    t.true(range(size).map(chainEnd).every(ranks.hasRoom));
  });
  fc.assert(property, { numRuns: 500 });
});
