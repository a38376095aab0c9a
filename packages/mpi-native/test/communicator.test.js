import { join } from 'node:path';
import test from 'ava';
import { job, passed, program, rankCommand, run, scratch, vendors } from './support.js';

for (const vendor of vendors) {
  test.serial(`${vendor}: every call of Communicator, on every class of array`, async (t) => {
    passed(t, await job(vendor, 3, ['communicator.js']), 3);
  });

  // Debian builds mpi4py for Open MPI alone.
  const withPython = vendor === 'openmpi';
  test.serial(`${vendor}: a Node rank shares a job with C${withPython ? ' and mpi4py' : ''}`, async (t) => {
    const peer = join(scratch(t), 'peer');
    t.like(await run(`mpicc.${vendor}`, [program('peer.c'), '-o', peer]), { code: 0 });
    const ranks = [rankCommand('peer.js'), [peer], ...(withPython ? [['/usr/bin/python3', program('peer.py')]] : [])];
    const args = ranks.flatMap((command) => [':', '-n', '1', ...command]).slice(1);
    const { code, stdout, stderr } = await run(`mpiexec.${vendor}`, args, {
      env: { EXPECTED_SIZE: `${ranks.length}` },
    });
    t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
    t.deepEqual(
      stdout.split('\n').filter(Boolean).sort(),
      withPython
        ? ['c sum 111', 'node got 103,105 from 2 with tag 7, sum 111', 'python sum 111']
        : ['c sum 11', 'node got 3,5 from 1 with tag 7, sum 11'],
    );
  });
}
