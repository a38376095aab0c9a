import test from 'ava';
import { OwedCredits, SendWindows } from '../dist/protocol/credits.js';
import { DeadlockBreaker } from '../dist/protocol/deadlock-breaker.js';
import { IdleDetector } from '../dist/protocol/idle-detector.js';
import { range } from './support/job.js';

test('one balanced wave does not prove idleness, and a wave under way does not answer a later question', (t) => {
  const answers = [];
  const detector = new IdleDetector(() => {});
  detector.whenIdle(() => answers.push('first'));
  detector.waveEnded({ sent: 3, done: 3 });
  detector.waveEnded({ sent: 4, done: 4 });
  t.deepEqual(answers, []);
  detector.whenIdle(() => answers.push('second'));
  detector.waveEnded({ sent: 4, done: 4 });
  t.deepEqual(answers, ['first']);
  detector.waveEnded({ sent: 4, done: 4 });
  t.deepEqual(answers, ['first', 'second']);
});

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
  const owed = new OwedCredits(2, 100, (rank, amount) => paid.push([rank, amount]));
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
  t.false(roomAfterProbes([1, 2, 1], aMinute));
});

test('a silent receiver is given time, and one whose queue moves as long as it takes', (t) => {
  t.false(roomAfterProbes([1, null], [0, 199]));
  t.true(roomAfterProbes([1, null], [0, 200]));
  t.false(roomAfterProbes([1, null], aMinute, (now) => now));
});
