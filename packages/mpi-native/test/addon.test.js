import test from 'ava';
import { job, passed, vendors } from './support.js';

for (const vendor of vendors) {
  test.serial(`${vendor}: wrong calls of the addon throw, before, while and after MPI runs`, async (t) => {
    const result = await job(vendor, 2, ['addon.js']);
    passed(t, result, 2);
    t.is(result.stdout.match(/^refused after the end$/gm).length, 2);
  });
}
