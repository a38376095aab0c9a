import test from 'ava';
import { OwedCredits, SendWindows } from '../../dist/foundations/protocol/credits.js';

test('a window fills, opens on credit, and shrinks back after it was widened', (t) => {
  const windows = new SendWindows(2, 100);
  t.deepEqual([windows.charge(1, 99), windows.charge(1, 1), windows.charge(0, 1)], [true, false, true]);
  windows.credit(1, 1);
  t.is(windows.full.size, 0);
  t.false(windows.charge(1, 1));
  windows.widen();
  t.true(windows.charge(1, 99));
  windows.credit(1, 199);
  t.false(windows.charge(1, 100));
});

test('credit is paid in instalments, and none is lost', (t) => {
  const paid = [];
  const owed = new OwedCredits(2, 25, (rank, amount) => paid.push([rank, amount]));
  for (const cost of [10, 10, 10, 10]) owed.add(1, cost);
  t.deepEqual(paid, [[1, 30]]);
  owed.payAll();
  owed.payAll();
  t.deepEqual(paid.slice(1), [[1, 10]]);
});

test('windows stop widening once a gibibyte is unhandled', (t) => {
  const windows = new SendWindows(3, 100);
  windows.charge(1, 2 ** 29);
  t.true(windows.canWiden);
  windows.charge(2, 2 ** 29);
  t.false(windows.canWiden);
});
