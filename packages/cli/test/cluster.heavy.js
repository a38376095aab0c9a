// On three test hosts, under each mpiexec and under Slurm.
import { join } from 'node:path';
import test from 'ava';
import { run, SLURM_MPI, vendors, withCluster } from '../../../test/support/jobs.js';
import { COMMAND, RANK, workplace } from './support.js';

const JOB = join(import.meta.dirname, 'fixtures/job.ts');
const SWEEP = '--set n=1..24 --host-cores 2 -- ./solve {n}';

/** Does the harm once, in the first task that runs on the last host after the sweep has got going. */
const solverThat = (harm) => `#!/bin/sh
  exec 9>lock$1; flock --nonblock 9 || exit 9
  echo $1 >>log; echo $1 $GREETING; sleep 0.3
  [ $1 -gt 6 ] && [ $(uname -n) = delta ] && mkdir harmed || exit 0
  ${harm}; sleep 100`;

const ways = vendors.flatMap((vendor) => [
  { name: `mpiexec.${vendor}`, cluster: ['3'], flags: `--hosts alpha,beta,delta --launcher mpiexec.${vendor} ` },
  {
    name: `srun for ${vendor}`,
    cluster: ['--slurm', '3', 'salloc', '--nodes=3', '--ntasks-per-node=2', '--no-kill'],
    flags: '',
    env: { SLURM_MPI_TYPE: SLURM_MPI[vendor] },
  },
]);

function checkAllDone(t, place, { code, stderr }) {
  t.is(code, 0, stderr);
  t.deepEqual(
    place.outputs(),
    Array.from({ length: 24 }, (_, index) => `${index + 1} hello\n`),
  );
  t.deepEqual([...new Set(place.column('host'))].sort(), ['alpha', 'beta', 'delta']);
  // No more than were running.
  t.true(place.lines('log').length <= 24 + 6);
}

for (const { name, cluster, flags, env: more } of ways) {
  const env = { MPI_IOC_HEARTBEAT_TIMEOUT: '3', GREETING: 'hello', ...more };
  const options = { cluster, env, timeout: 150_000 };

  test.serial(`${name}: a sweep outlives a killed rank`, async (t) => {
    const place = workplace(t, { solve: solverThat(`kill -KILL ${RANK}`) });
    const outcome = await place.ioc(`each ${flags}${SWEEP}`, options);
    checkAllDone(t, place, outcome);
    t.regex(outcome.stderr, /A rank was lost on delta\. The job starts again on 3 hosts/);
  });

  test.serial(`${name}: a sweep outlives a host that is cut off for good`, async (t) => {
    const place = workplace(t, { solve: solverThat('ip link set wire down') });
    const outcome = await place.ioc(`each ${flags}${SWEEP}`, options);
    checkAllDone(t, place, outcome);
    t.regex(outcome.stderr, /delta does not answer[^]*starts again on 2 hosts/);
  });

  test.serial(`${name}: a sweep goes on after its command was killed`, async (t) => {
    const place = workplace(t, { solve: solverThat(`trap '' TERM; kill -KILL $(cat pid)`) });
    const script = `"$@" & echo $! >pid; wait; exec "$@"`;
    const words = ['sh', '-c', script, 'sh', ...COMMAND, ...`each ${flags}${SWEEP}`.split(' ')];
    checkAllDone(t, place, await run(withCluster, [...cluster, ...words], { ...options, cwd: place.cwd }));
  });

  test.serial(`${name}: a program outlives a host that is cut off for good`, async (t) => {
    const place = workplace(t);
    const { code, stderr } = await place.ioc(`run ${flags}-n 3 --restarts 1`, JOB, 'ip link set wire down', options);
    t.is(code, 0, stderr);
    t.is(place.lines('log').at(-1), 'step 3 on 3');
    t.regex(stderr, /starts again on 2 hosts/);
  });
}
