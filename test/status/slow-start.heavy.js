import { join } from 'node:path';
import test from 'ava';
import { runJob, vendors } from '../support/jobs.js';

for (const [index, vendor] of vendors.entries()) {
  const late = 2 * index;
  test(`${vendor}: a start that waits for rank ${late} to call run() says so`, async (t) => {
    const { code, stderr } = await runJob(vendor, 3, [join(import.meta.dirname, 'late.js'), String(late)]);
    t.is(code, 0);
    t.regex(stderr, new RegExp(`^mpi-ioc: The start has waited 30 s for rank ${late} on \\S+ to call run\\(\\).*\n$`));
  });
}
