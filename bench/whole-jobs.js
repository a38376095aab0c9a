// The jobs of baselines/jobs.py, in its order and with its counts. BENCH_INPUTS names the folder of the files.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { createShardedMap } from '@mpi-ioc/ioc-core';
import { mergeRecords } from './types.js';

const [WORDS, ROWS] = [12_000_000, 6_000_000];
const inputOf = (name) => join(process.env.BENCH_INPUTS, name);

async function seconds(ioc, rounds, body) {
  await ioc.barrier();
  const start = performance.now();
  for (let round = 0; round < rounds; round++) await body();
  await ioc.barrier();
  return (performance.now() - start) / 1000 / rounds;
}

function fileJobs(ioc) {
  const counts = createShardedMap(ioc, 'counts', { merge: 'sum' });
  const groups = createShardedMap(ioc, 'groups', { merge: mergeRecords });
  const totalOf = (map, count) =>
    ioc.allreduce(
      [...map.local.values()].reduce((sum, value) => sum + count(value), 0),
      'sum',
    );
  return async () => {
    const { forEachLine, forEachRow } = await import('@mpi-ioc/files');
    async function countWords() {
      await forEachLine(ioc, inputOf('words.txt'), (line) => {
        for (const word of line.split(' ')) counts.update(word, 1);
      });
      assert.equal(await totalOf(counts, (count) => count), WORDS);
    }
    async function groupBy() {
      await forEachRow(ioc, inputOf('readings.csv'), { station: 'string', value: 'number' }, ({ station, value }) => {
        groups.update(station, { lo: value, hi: value, sum: value, n: 1 });
      });
      assert.equal(await totalOf(groups, ({ n }) => n), ROWS);
    }
    return {
      file_words_per_s: WORDS / (await seconds(ioc, 1, countWords)),
      rows_per_s: ROWS / (await seconds(ioc, 1, groupBy)),
    };
  };
}

const arrayJobs = (ioc) => async () => {
  const [big, total, row] = [1 << 20, 1 << 20, 1024].map((length) => new Float64Array(length).fill(1));
  const partner = ioc.rank ^ 1;
  const reduce = () => ioc.allreduce(big, 'sum', { into: total });
  let halos;
  await seconds(ioc, 10, reduce);
  const figures = {
    big_allreduce_us: (await seconds(ioc, 40, reduce)) * 1e6,
    halo_us: (await seconds(ioc, 50_000, async () => (halos = await ioc.exchange(new Map([[partner, row]]))))) * 1e6,
  };
  assert.deepEqual([total.at(-1), halos.get(partner)], [ioc.size, row]);
  return figures;
};

export const wholeJobs = { fileJobs, arrayJobs };
