// The sweep under Slurm on three hosts, with all its troubles together.
import { readdirSync } from 'node:fs';
import test from 'ava';
import { run, SLURM_MPI, vendors, withCluster } from '../support/jobs.js';
import { withNamespaces } from '../support/namespaces.js';
import { range } from '../support/work.js';
import { sweepFolder } from './sweep-folder.js';

const WORKERS = 3;

// Only the script's own options are handed on. The cluster ends whatever is left as it goes, so that is looked for inside.
const SUBMIT = `sed -i '/^#SBATCH --ntasks/a #SBATCH --nodes=3' sweep.sbatch && sbatch sweep.sbatch ./solve "$@" >&2`;
const WAIT = 'while [ -n "$(squeue -h)" ]; do sleep 1; done';
const STATES = `for pid in $(cat pids); do cut -d ' ' -f 3 /proc/$pid/stat 2>/dev/null | grep -v Z; done; true`;

async function inCluster(t, vendor, inputs, steps, env) {
  const { cwd, linesOf } = sweepFolder(t, inputs);
  const args = ['--slurm', '3', 'sh', '-c', [SUBMIT, ...steps].join('\n'), 'sh', ...Object.keys(inputs)];
  const options = { cwd, env: { SLURM_MPI_TYPE: SLURM_MPI[vendor], ...env }, timeout: 240_000 };
  const { code, stdout, stderr } = await run(withCluster, args, options);
  t.is(code, 0, stderr);
  const logs = readdirSync(cwd).filter((name) => /^slurm-\d+\.out$/.test(name));
  return { states: stdout, logs: logs.sort().map((name) => linesOf(name).join('\n')), linesOf };
}

for (const vendor of vendors) {
  withNamespaces(
    test,
    `${vendor}: crashing, endless and failing inputs and a time limit lose no other result`,
    async (t) => {
      const slow = range(120).map((index) => `s${index}`);
      const inputs = {
        crash: 'crash',
        deaf: 'deaf',
        bad: 'bad',
        ...Object.fromEntries(slow.map((name) => [name, 'slow'])),
      };
      const env = { SBATCH_TIMELIMIT: '2', SBATCH_SIGNAL: 'B:USR1@80', SWEEP_TIMEOUT_SECONDS: '6' };
      const { states, logs, linesOf } = await inCluster(t, vendor, inputs, [WAIT, STATES], env);

      t.is(logs.length, 2, logs.join('\n\n'));
      t.deepEqual(
        logs[1].match(/^\w+\t.*/gm),
        slow.map((name) => `${name}\tsolved slow`),
      );
      t.deepEqual(logs[1].match(/^FAILED .*/gm), [
        'FAILED crash: ./solve crash was killed by SIGSEGV.',
        "FAILED deaf: 'solve' ran for longer than its timeout of 6000 ms.",
        'FAILED bad: ./solve bad exited with code 3:',
      ]);
      const starts = linesOf('starts').filter((name) => slow.includes(name));
      t.true(starts.length <= slow.length + WORKERS, 'only those in progress are run again');
      t.deepEqual([...new Set(linesOf('hosts'))].sort(), ['alpha', 'beta', 'delta']);
      t.is(states, '', 'nothing is left running');
    },
  );
}

withNamespaces(test, "scontrol suspend stops a rank's programs too, and scancel leaves none", async (t) => {
  const steps = [
    'until [ -s pids ]; do sleep 0.1; done',
    `scontrol suspend 1; sleep 5; ${STATES}`,
    `scontrol resume 1; sleep 3; ${STATES}`,
    `scancel 1; ${WAIT}; sleep 3; ${STATES}`,
  ];
  t.is((await inCluster(t, vendors[0], { deaf: 'deaf' }, steps)).states, 'T\nS\n');
});
