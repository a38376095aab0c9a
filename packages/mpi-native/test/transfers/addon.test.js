import test from 'ava';
import { alone, job, passed, vendors } from '../support.js';

for (const vendor of vendors) {
  test.serial(`${vendor}: wrong calls of the addon throw, before, while and after MPI runs`, async (t) => {
    const result = await job(vendor, 2, ['transfers/addon.js']);
    passed(t, result, 2);
    t.is(result.stdout.match(/^refused after the end$/gm).length, 2);
  });
}

test.serial('a process can exit with a shared array that it has sent in place', async (t) => {
  t.like(await alone(['transfers/held-at-exit.js']), { code: 0, stdout: 'true', stderr: '' });
});
