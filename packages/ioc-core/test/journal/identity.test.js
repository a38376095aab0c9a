import test from 'ava';
import { range } from '../support/job.js';
import { doubling, grid, journalPath, sweep } from './support.js';
import { lookalikes } from './version-2.js';

const runs = async (inputs, journal) => (await sweep(inputs, { journal }, { handler: () => 0, size: 1 })).ran.length;

test.serial('inputs that a handler can tell apart are different tasks', async (t) => {
  const journal = journalPath(t);
  for (const [index, input] of lookalikes.entries()) t.is(await runs([input], journal), 1, `input ${index}`);
  t.is(await runs(lookalikes, journal), 0);
});

test.serial("the order of keys is no difference, whatever they share, nor is an error's stack", async (t) => {
  const journal = journalPath(t);
  const [x, y] = [
    { p: 1, q: [] },
    { q: [], p: 1 },
  ];
  await runs([{ a: [x], b: x, c: new Map([[x, {}]]) }, new Error('a')], journal);
  t.is(await runs([{ c: new Map([[y, {}]]), b: y, a: [y] }, new Error('a')], journal), 0);
});

test.serial('an input is recorded whatever it shares or links, however deep', async (t) => {
  const journal = journalPath(t);
  function inputs(first) {
    const links = [{ first }];
    for (const index of range(100_000)) links.push({ previous: links[index] });
    // It travels two levels deep, and is a chain when its keys are sorted.
    return [grid(12), doubling(400), { links, last: links.at(-1) }];
  }
  t.deepEqual(
    [await runs(inputs(1), journal), await runs(inputs(1), journal), await runs(inputs(2), journal)],
    [3, 0, 1],
  );
});
