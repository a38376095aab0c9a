import test from 'ava';
import { SLURM_MPI, withCluster } from '../../../../test/support/jobs.js';
import { withNamespaces } from '../../../../test/support/namespaces.js';
import { installation, reported } from '../library-support.js';
import { program, run, vendors } from '../support.js';

for (const vendor of vendors) {
  for (const way of ['onPath', 'onLibraryPath']) {
    withNamespaces(test, `${vendor}: under a real srun, the user's library (${way}) runs the job`, async (t) => {
      const users = await installation(t, vendor);
      const srun = [
        'srun',
        `--mpi=${SLURM_MPI[vendor]}`,
        '--time=1',
        '-n',
        '2',
        process.execPath,
        program('library/sum.js'),
      ];
      const result = await run(withCluster, ['--slurm', '1', ...srun], {
        env: { ...users[way], EXPECTED_SIZE: '2' },
      });
      t.like(reported(t, result), { path: users.path, launcher: 'slurm' });
    });
  }
}
