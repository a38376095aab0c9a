import test from 'ava';
import { preloadable } from '../library-support.js';
import { passed, program, run, vendors } from '../support.js';

for (const vendor of vendors) {
  // A lone rank has no heartbeats, and so no limit that would wake the watchdog.
  for (const size of [1, 2]) {
    test.serial(`${vendor}: a link counts suspensions and nothing else, in a job of ${size}`, async (t) => {
      const slow = await preloadable(t, `mpicc.${vendor}`, 'process/slow-allreduce.c');
      const preload = [process.env.MPI_IOC_TEST_PRELOAD, slow].filter(Boolean).join(':');
      const args = [
        '-n',
        String(size),
        'env',
        `LD_PRELOAD=${preload}`,
        process.execPath,
        program('process/suspension.js'),
      ];
      passed(t, await run(`mpiexec.${vendor}`, args, { env: { EXPECTED_SIZE: String(size) } }), size);
    });
  }
}
