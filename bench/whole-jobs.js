// The jobs of baselines/jobs.py, in its order and with its counts. BENCH_INPUTS names the folder of the files.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { createShardedMap } from '@mpi-ioc/ioc-core';
import { sum } from '../test/support/work.js';
import { seconds } from './statistics.js';
import { groupsByRule } from './tables/programs.js';
import { mergeRecords } from './types.js';

const [WORDS, ROWS] = [12_000_000, 6_000_000];
const inputOf = (name) => join(process.env.BENCH_INPUTS, name);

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
      file_words_per_s: WORDS / (await seconds(ioc, countWords)),
      rows_per_s: ROWS / (await seconds(ioc, groupBy)),
    };
  };
}

/** The job of baselines/duckdb.js. */
const groupByRule = (ioc) => async () => {
  const { forEachRow } = await import('@mpi-ioc/files');
  const groups = groupsByRule(ioc);
  if (!groups) return {};
  const elapsed = await seconds(ioc, () =>
    forEachRow(ioc, inputOf('readings.csv'), { station: 'string', value: 'number' }, ({ station, value }) => {
      groups.update(station, { lo: value, hi: value, sum: value, n: 1 });
    }),
  );
  assert.equal(await ioc.allreduce(sum([...groups.local.values()].map(({ n }) => n)), 'sum'), ROWS);
  return { rule_rows_per_s: ROWS / elapsed };
};

export const wholeJobs = { fileJobs, groupByRule };
