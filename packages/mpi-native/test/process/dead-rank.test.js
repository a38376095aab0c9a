import { hostname } from 'node:os';
import test from 'ava';
import { job, LENIENT_LAUNCHER, vendors } from '../support.js';

// Far less than any limit that would end these jobs by itself.
const dying = (vendor, size, args, env) => job(vendor, size, ['process/dying.js', ...args], { timeout: 30_000, env });

const failures = [
  {
    way: 'exitsBeforeInit',
    env: LENIENT_LAUNCHER,
    says: /ERR_MPI_RANK_LEFT: Rank 1 ended on this host before it started MPI/,
  },
  { way: 'exitsAfterInit', says: /Rank 1 has left without opening the transport/ },
  { way: 'runsAnotherRelease', says: /Rank 1 on \S+ runs another release of mpi-native.* Install one release/ },
  {
    way: 'freezes',
    env: { MPI_IOC_HEARTBEAT_TIMEOUT: '2' },
    says: new RegExp(`Rank 1 on ${hostname()} has given no sign of life for 2 s`),
    prints: /^rank 0 saved its state, code 1$/m,
  },
  { way: 'listenerThrows', says: /out of luck/, prints: /^rank 1 saved its state, code 1\nthe next listener ran$/m },
  { way: 'listenerHangsAfterThrow', env: { MPI_IOC_EXIT_TIMEOUT: '0.2' }, says: /Rank 1 .* failed.*\n.*out of luck/ },
];

for (const vendor of vendors) {
  for (const { way, env, says, prints } of failures) {
    test.serial(`${vendor}: the job ends and says why: ${way}`, async (t) => {
      const { code, stdout, stderr } = await dying(vendor, 2, [way], env);
      t.not(code, 0);
      t.regex(stderr, says);
      if (prints) t.regex(stdout, prints);
    });
  }

  test.serial(`${vendor}: a rank that leaves properly, or computes for long, raises no alarm`, async (t) => {
    const result = await dying(vendor, 3, ['outsiderLeaves'], { MPI_IOC_HEARTBEAT_TIMEOUT: '2' });
    t.like(result, { code: 0, stdout: 'done\n'.repeat(3), stderr: '' });
  });
}
