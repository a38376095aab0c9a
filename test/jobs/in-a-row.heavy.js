import { join } from 'node:path';
import test from 'ava';
import { runJob, vendors } from '../support/jobs.js';

// More than MPICH has communicators.
for (const vendor of vendors) {
  test.serial(`${vendor}: 5,000 dispatchers run in a row`, async (t) => {
    const args = [join(import.meta.dirname, 'in-a-row.js'), '5000'];
    const { code, stdout, stderr } = await runJob(vendor, 2, args, { timeout: 300_000 });
    t.deepEqual({ code, stderr, heard: stdout.match(/\d+/g) }, { code: 0, stderr: '', heard: ['5000', '5000'] });
  });
}
