// Jobs under a real Slurm, which by default lets the other ranks live on when one has died.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { SLURM_MPI, withCluster } from '../../../../test/support/jobs.js';
import { LENIENT_LAUNCHER, program, run, scratch, vendors } from '../support.js';

const NEVER_STARTED = /ERR_MPI_RANK_LEFT: Rank 1 ended on this host before it started MPI/;
const LEFT = /Rank 1 has left without opening the transport/;
// It outlives its rank, and hides the rank's exit code from Slurm. It must not fork then: this cluster's Slurm kills
// children before their parents, and misses a process that starts in between.
const OUTLIVE = '"$@"; exec sleep 100';
const WRAPPER = ['sh', '-c', OUTLIVE, 'sh'];

const rank = (way) => [process.execPath, '--max-old-space-size=64', program('process/dying.js'), way];

// The limit is far less than any that would end these jobs by itself.
const inSlurm = (args, env) =>
  run(withCluster, ['--slurm', '1', ...args], { timeout: 45_000, env: { EXPECTED_SIZE: '3', ...env } });

function srun(vendor, command, env) {
  return inSlurm(['srun', `--mpi=${SLURM_MPI[vendor]}`, '-n', '3', ...command], env);
}

async function sbatch(t, vendor, command, env) {
  const [stdout, stderr] = ['out', 'err'].map((name) => join(scratch(t), name));
  const script = [`mpiexec.${vendor}`, '-n', '3', ...command].map((word) => `'${word}'`).join(' ');
  const { code } = await inSlurm(['sbatch', '--wait', '-n', '3', '-o', stdout, '-e', stderr, '--wrap', script], env);
  return { code, stdout: readFileSync(stdout, 'utf8'), stderr: readFileSync(stderr, 'utf8') };
}

function failed(t, { code, stderr }, says) {
  t.not(code, 0);
  t.regex(stderr, says);
}

const underSrun = (died) => ({
  killed: died,
  runsOutOfHeap: died,
  killedAfterInit: died,
  throwsBeforeInit: NEVER_STARTED,
  exitsBeforeInit: NEVER_STARTED,
  exitsAfterInit: LEFT,
  abortsLink: /out of luck/,
});

for (const vendor of vendors) {
  const name = `srun --mpi=${SLURM_MPI[vendor]}`;
  // Slurm's PMIx server may cancel the step first, when a rank that has started MPI dies.
  const died = vendor === 'mpich' ? /Rank 1 has died on this host/ : /Rank 1 has died on this host|pmix[\d.]+:1\]/;
  const sound = { code: 0, stdout: 'done\n'.repeat(3) };

  test.serial(`${name}: a sound job succeeds`, async (t) => {
    t.like(await srun(vendor, rank('succeeds')), sound);
  });

  test.serial(`${name}: so does one in which a rank leaves early and another computes for long`, async (t) => {
    t.like(await srun(vendor, rank('outsiderLeaves'), { MPI_IOC_HEARTBEAT_TIMEOUT: '2' }), sound);
  });

  for (const [way, says] of Object.entries(underSrun(died))) {
    test.serial(`${name}: the job ends and says why: ${way}`, async (t) => {
      const result = await srun(vendor, rank(way));
      failed(t, result, says);
      t.notRegex(result.stderr, /Rank [02] (has died|ended)/);
    });
  }

  test.serial(`${name}: a death is seen through a wrapper that lives on`, async (t) => {
    failed(t, await srun(vendor, [...WRAPPER, ...rank('killed')]), died);
  });

  test.serial(`${name}: ranks that cannot call MPI_Abort yet end the step all the same`, async (t) => {
    const command = ['sh', '-c', `[ "$SLURM_PROCID" = 1 ] || { ${OUTLIVE}; }`, 'sh', ...rank('succeeds')];
    failed(t, await srun(vendor, command), NEVER_STARTED);
  });

  test.serial(`${name}: the death of a rank that seems alone on its host ends the job`, async (t) => {
    const alone = ['env', '-u', 'SLURM_GTIDS', ...rank('killed')];
    const result = await srun(vendor, alone, { MPI_IOC_HEARTBEAT_TIMEOUT: '3' });
    failed(t, result, vendor === 'mpich' ? /Rank 1 on alpha has given no sign of life for 3 s/ : died);
  });

  test.serial(`sbatch, mpiexec.${vendor}: a sound job succeeds`, async (t) => {
    t.like(await sbatch(t, vendor, rank('succeeds')), sound);
  });

  const underMpiexec = { killed: /signal 9|Killed/, exitsBeforeInit: NEVER_STARTED, exitsAfterInit: LEFT };
  for (const [way, says] of Object.entries(underMpiexec)) {
    test.serial(`sbatch, mpiexec.${vendor}: the job ends and says why: ${way}`, async (t) => {
      const env = way === 'exitsBeforeInit' ? LENIENT_LAUNCHER : {};
      const { code, stdout, stderr } = await sbatch(t, vendor, rank(way), env);
      failed(t, { code, stderr: stdout + stderr }, says);
    });
  }
}
