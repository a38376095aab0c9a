import test from 'ava';
import { MIB } from '../support/gauges.js';
import { runJob, vendors } from '../support/jobs.js';

const BYTES = 256 * MIB;
const SIZE = 5;

for (const vendor of vendors) {
  test.serial(`${vendor}: an array of 256 MiB reduces in memory proportional to it`, async (t) => {
    const args = [`${import.meta.dirname}/reduce-array.js`, String(BYTES)];
    const job = await runJob(vendor, SIZE, args, { timeout: 180_000 });
    t.like(job, { code: 0, stderr: '' });
    const reports = JSON.parse(job.stdout);
    t.deepEqual(
      reports.map(({ wrong }) => wrong),
      Array(SIZE).fill(0),
    );
    const arrays = reports.map(({ grown }) => grown / BYTES);
    t.log(`peak memory by rank, in arrays: ${arrays.map((count) => count.toFixed(2)).join(' ')}`);
    // The program's own array is one of them.
    t.true(Math.max(...arrays) < 5.5);
  });
}
