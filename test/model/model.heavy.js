import { join } from 'node:path';
import test from 'ava';
import { launch } from '../hosts/support.js';
import { vendors } from '../support/jobs.js';
import { withNamespaces } from '../support/namespaces.js';
import { firstFailure } from './seeds.js';

// Past the seeds of model.test.js.
const first = 1000;

test.serial('in memory: 10,000 random programs do what the model does', async (t) => {
  t.is(await firstFailure({ first, count: 10_000 }), undefined);
});

for (const vendor of vendors) {
  for (const size of [1, 2, 3, 5]) {
    test.serial(`${vendor}: 500 random programs do what the model does, in a job of ${size}`, async (t) => {
      t.is(await firstFailure({ first: first * size, count: 500, vendor, size }), undefined);
    });
  }

  withNamespaces(test, `${vendor}: 200 random programs do what the model does, across two hosts`, async (t) => {
    const settings = JSON.stringify({ first, count: 200, vendor, size: 4, perHost: 2 });
    const { code, stdout, stderr } = await launch(vendor, [2, 2], [join(import.meta.dirname, 'job.js'), settings]);
    t.deepEqual({ code, stdout }, { code: 0, stdout: `started\n${'[]\n'.repeat(200)}` }, stderr);
  });
}
