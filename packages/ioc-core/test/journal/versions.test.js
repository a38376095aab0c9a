import { readFileSync, writeFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import test from 'ava';
import { range } from '../support/job.js';
import { doubling, fixture, grid, sweep } from './support.js';
import * as shared from './version-1-shared.js';
import * as version1 from './version-1.js';
import * as version2 from './version-2.js';
import * as version3 from './version-3.js';

const [{ type }] = version1.sweeps;

async function isWhole(t, journal, { sweeps }) {
  for (const { type, inputs, key } of sweeps)
    t.true(isDeepStrictEqual(await sweep(inputs, { journal, key }, { type }), { results: inputs, ran: [] }), type.name);
}

for (const [version, contents] of Object.entries({ 1: version1, 2: version2, 3: version3 })) {
  test.serial(`a journal of version ${version} opens whole, stays as it is, and takes new results`, async (t) => {
    const journal = fixture(t, version);
    const before = readFileSync(journal);
    await isWhole(t, journal, contents);
    t.true(readFileSync(journal).equals(before));
    const inputs = [7, 'fatal', 7, 7];
    const results = [7, ['fatal'], 7, [7]];
    t.deepEqual(await sweep(inputs, { journal }, { type, size: 1 }), { results, ran: ['fatal', 7] });
    t.deepEqual(await sweep(inputs, { journal }, { type }), { results, ran: [] });
    t.is(readFileSync(journal).readUInt32LE(8), 3);
    await isWhole(t, journal, contents);
  });
}

test.serial("version 1's results are found by its own rules, whatever their inputs share", async (t) => {
  const journal = fixture(t, '1-shared');
  t.deepEqual(await sweep(shared.inputs, { journal }), { results: range(shared.inputs.length), ran: [] });
  const alike = [[{ x: 1 }, { x: 1 }], new Set([2, 1]), Uint8Array.of(1)];
  t.deepEqual(await sweep(alike, { journal }), { results: [2, 4, 6], ran: [] });
});

test.serial("a gap among version 1's equal inputs is filled, and the later ones keep their turns", async (t) => {
  const journal = fixture(t, '1-shared');
  const bytes = readFileSync(journal);
  const starts = [];
  for (let at = 16; at < bytes.length; at += 16 + bytes.readUInt32LE(at)) starts.push(at);
  writeFileSync(journal, Buffer.concat([bytes.subarray(0, starts[5]), bytes.subarray(starts[6])]));
  const inputs = [new Set([1, 2]), new Set([1, 2])];
  t.deepEqual((await sweep(inputs, { journal }, { handler: () => 'new' })).results, ['new', 5]);
  t.deepEqual(await sweep(inputs, { journal }), { results: ['new', 5], ran: [] });
});

test.serial('new results in a journal of version 1 are told apart as in a new one', async (t) => {
  const journal = fixture(t, 1);
  for (const input of [new Set([1, 2]), new Set([2, 1]), Buffer.of(1), Uint8Array.of(1)])
    t.is((await sweep([input], { journal }, { type })).ran.length, 1);
});

test.serial('graphs that version 1 could never have recorded are recorded in its journal', async (t) => {
  const journal = fixture(t, 1);
  const run = () => sweep([grid(6), doubling(200)], { journal }, { type, handler: ({ length }) => length });
  await run();
  t.deepEqual(await run(), { results: [36, 2], ran: [] });
});

test.serial('a header of version 1 that was cut short is an empty journal', async (t) => {
  const journal = fixture(t, 1);
  writeFileSync(journal, readFileSync(journal).subarray(0, 11));
  t.deepEqual(await sweep([1], { journal }), { results: [[1]], ran: [1] });
});
