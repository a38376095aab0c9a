// Heavy because the proof waits for the garbage collector's timer, which a busy machine puts off for minutes.
import { join } from 'node:path';
import test from 'ava';
import { runJob, vendors } from '../support/jobs.js';

for (const vendor of vendors) {
  test(`${vendor}: with no option at all, a job that no one stops ends, and says so`, async (t) => {
    const { code, stderr } = await runJob(vendor, 2, [join(import.meta.dirname, 'never-stops.js')], {
      timeout: 600_000,
    });
    t.not(code, 0);
    t.regex(stderr, /No one has called stop\(\)[^]*ERR_IOC_STUCK/);
  });
}
