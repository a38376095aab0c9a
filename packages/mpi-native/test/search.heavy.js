import { join } from 'node:path';
import test from 'ava';
import { root } from '../../../test/support/jobs.js';
import { installation, reported } from './library-support.js';
import { program, run, vendors } from './support.js';

const INTERFACE = { mpich: 'pmi2', openmpi: 'pmix' };
const able = process.getuid() === 0 && (await run('unshare', ['--net', '--pid', '--fork', 'true'])).code === 0;
const underSlurm = able ? test.serial : test.serial.skip;

for (const vendor of vendors) {
  for (const way of ['onPath', 'onLibraryPath']) {
    underSlurm(`${vendor}: under a real srun, the user's library (${way}) runs the job`, async (t) => {
      const users = await installation(t, vendor);
      const srun = ['srun', `--mpi=${INTERFACE[vendor]}`, '--time=1', '-n', '2', process.execPath, program('sum.js')];
      const result = await run(join(root, 'scripts', 'with-cluster'), ['--slurm', '1', ...srun], {
        env: { ...users[way], EXPECTED_SIZE: '2' },
      });
      t.like(reported(t, result), { path: users.path, launcher: 'slurm' });
    });
  }
}
