// mpi-ioc's side of the group `tables`. BENCH_INPUTS names the folder of the files.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import * as core from '@mpi-ioc/ioc-core';
import { seconds } from '../statistics.js';
import { figureOf, rowAt, tablePlan, totalsOf } from './plan.js';

const COLUMNS = { station: 'string', value: 'number' };
const pathOf = (name) => join(process.env.BENCH_INPUTS, name);

function add(totals, station, value, rows = 1) {
  totals[0] += rows;
  totals[1] += value;
  totals[2] += rows * station.length;
}

/** `addOwn(totals)` adds this rank's rows. */
async function check(ioc, table, addOwn) {
  const totals = new Float64Array(3);
  addOwn(totals);
  assert.deepEqual([...(await ioc.allreduce(totals, 'sum'))], totalsOf(table));
}

function ownRows({ rank, size }, table) {
  const [first, end] = [rank, rank + 1].map((n) => Math.floor((n * table.rows) / size));
  return Array.from({ length: end - first }, (_, i) => rowAt(first + i, table));
}

/** Each resolves to its seconds, or to nothing if the measured commit lacks its call. */
const JOBS = {
  async read(ioc, table, { forEachJson, forEachRow }) {
    const path = pathOf(table.file);
    const own = new Float64Array(3);
    const visit = ({ station, value }) => add(own, station, value);
    const elapsed = await seconds(ioc, () =>
      path.endsWith('.jsonl') ? forEachJson(ioc, path, visit) : forEachRow(ioc, path, COLUMNS, visit),
    );
    await check(ioc, table, (totals) => totals.set(own));
    return elapsed;
  },

  async group(ioc, table, { forEachRow }) {
    const groups = groupsByRule(ioc);
    if (!groups) return undefined;
    const elapsed = await seconds(ioc, () =>
      forEachRow(ioc, pathOf(table.file), COLUMNS, ({ station, value }) => {
        groups.update(station, { lo: value, hi: value, sum: value, n: 1 });
      }),
    );
    assert.equal(await ioc.allreduce(groups.local.size, 'sum'), table.keys);
    await check(ioc, table, (totals) => groups.local.forEach(({ sum, n }, station) => add(totals, station, sum, n)));
    return elapsed;
  },

  async write(ioc, table, { writeRows }) {
    if (!writeRows) return undefined;
    const [path, rows] = [pathOf(table.file), ownRows(ioc, table)];
    const elapsed = await seconds(ioc, () => writeRows(ioc, path, COLUMNS, rows));
    if (ioc.rank === 0) {
      const { quoted, totalsIn } = await import('./database.js');
      assert.deepEqual(await totalsIn(quoted(path)), totalsOf(table));
      rmSync(path);
    }
    return elapsed;
  },

  async sort(ioc, table) {
    if (!core.sortAcross) return undefined;
    let rows = ownRows(ioc, table);
    const elapsed = await seconds(
      ioc,
      async () => (rows = await core.sortAcross(ioc, rows, (a, b) => a.value - b.value)),
    );
    const rises = (list) => list.every(({ value }, i) => i === 0 || list[i - 1].value <= value);
    assert.ok(rises(rows) && rises((await ioc.allgather([rows[0], rows.at(-1)])).flat()));
    await check(ioc, table, (totals) => rows.forEach(({ station, value }) => add(totals, station, value)));
    return elapsed;
  },

  /** `load` checks what this has saved. */
  async save(ioc, table, { openCheckpoint }) {
    const values = core.createShardedMap(ioc, 'values');
    const { save } = await openCheckpoint(ioc, pathOf('checkpoint'), { values });
    for (const { station, value } of ownRows(ioc, table)) if (!values.update(station, value)) await ioc.drain();
    return seconds(ioc, () => save(true));
  },

  async load(ioc, table, { openCheckpoint }) {
    const values = core.createShardedMap(ioc, 'values');
    const elapsed = await seconds(ioc, () => openCheckpoint(ioc, pathOf('checkpoint'), { values }));
    await check(ioc, table, (totals) => values.local.forEach((value, station) => add(totals, station, value)));
    if (ioc.rank === 0) rmSync(pathOf('checkpoint'), { recursive: true });
    return elapsed;
  },

  /** `readArray` checks what this has written. */
  writeArray(ioc, { rows }, { writeArray }) {
    const [first, end] = [ioc.rank, ioc.rank + 1].map((n) => Math.floor((n * rows) / ioc.size));
    const data = new Float64Array(end - first).map((_, i) => first + i);
    return seconds(ioc, () => writeArray(ioc, pathOf('array.npy'), data));
  },

  async readArray(ioc, { rows }, { readArray }) {
    let block;
    const elapsed = await seconds(ioc, async () => (block = await readArray(ioc, pathOf('array.npy'))));
    assert.ok(block.data.every((value, i) => value === block.firstRow + i));
    assert.equal(await ioc.allreduce(block.data.length, 'sum'), rows);
    if (ioc.rank === 0) rmSync(pathOf('array.npy'));
    return elapsed;
  },
};

/** Nothing, if the measured commit has no rules for fields. */
export function groupsByRule(ioc) {
  try {
    return core.createShardedMap(ioc, 'groups', { merge: { lo: 'min', hi: 'max', sum: 'sum', n: 'sum' } });
  } catch (error) {
    if (error.code === 'ERR_IOC_ARGUMENT') return undefined;
    throw error;
  }
}

export const tablePrograms = Object.fromEntries(
  Object.entries(tablePlan).map(([name, table]) => [
    figureOf(name),
    (ioc) => async () => {
      const elapsed = await JOBS[table.job](ioc, table, await import('@mpi-ioc/files'));
      return elapsed === undefined ? {} : { [figureOf(name)]: table.rows / elapsed };
    },
  ]),
);
