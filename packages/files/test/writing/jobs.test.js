import test from 'ava';
import { run, vendors } from '../../../../test/support/jobs.js';
import { randomFrom } from '../../../../test/support/random.js';
import { checkKills } from './kills.js';
import { fixture, folderFor } from '../support.js';

for (const vendor of vendors) {
  test.serial(`${vendor}: a kill leaves the old or the new, and the next job tidies up`, async (t) => {
    const random = randomFrom(vendor);
    await checkKills(t, vendor, (calls) => [0, 2].map((rank) => [rank, random.between(1, calls[rank])]));
  });

  test.serial(`${vendor}: a full disk fails each call on every rank, and leaves what was there`, async (t) => {
    const folder = folderFor(t);
    const job = [`mpiexec.${vendor}`, '-n', '2', process.execPath, fixture('rank.js'), 'fullDisk', folder];
    const onSmallDisk = ['-rm', 'sh', '-c', 'mount -t tmpfs -o size=5500k tmpfs "$0" && exec "$@"', folder];
    const { code, stdout, stderr } = await run('unshare', [...onSmallDisk, ...job], { env: { EXPECTED_SIZE: '2' } });
    t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
    t.deepEqual(JSON.parse(stdout), {
      errors: new Array(2).fill(new Array(6).fill('ERR_FILE_IO ENOSPC')),
      afterwards: { names: ['array.npy', 'checkpoint', 'checkpoint/save-1', 'text'], text: 'aa', shape: [4], state: 2 },
      state: 3,
    });
  });
}
