// The sweep under Slurm on three hosts, with all its troubles together.
import { readdirSync } from 'node:fs';
import test from 'ava';
import { workplace } from '../../packages/cli/test/support.js';
import { root, run, SLURM_MPI, vendors, withCluster } from '../support/jobs.js';
import { withNamespaces } from '../support/namespaces.js';
import { range } from '../support/work.js';
import { sweepFolder } from './sweep-folder.js';

const WORKERS = 3;

// Only the script's own options are handed on. The cluster ends whatever is left as it goes, so that is looked for inside.
const SUBMIT = `sed -i 's/--nodes=1/--nodes=3/' sweep.sbatch && sbatch sweep.sbatch "$@" --host-cores 1 -- ./solve {file} >&2`;
const WAIT = 'while [ -n "$(squeue -h)" ]; do sleep 1; done';
const STATES = `for pid in $(cat pids); do cut -d ' ' -f 3 /proc/$pid/stat 2>/dev/null | grep -v Z; done; true`;

async function inCluster(t, vendor, inputs, steps, { flags = [], env } = {}) {
  const { cwd, linesOf } = sweepFolder(t, inputs);
  const args = [
    '--slurm',
    '3',
    'sh',
    '-c',
    [SUBMIT, ...steps].join('\n'),
    'sh',
    ...flags,
    '--files',
    ...Object.keys(inputs),
  ];
  const PATH = `${root}/node_modules/.bin:${process.env.PATH}`;
  const options = { cwd, env: { PATH, SLURM_MPI_TYPE: SLURM_MPI[vendor], ...env }, timeout: 240_000 };
  const { code, stdout, stderr } = await run(withCluster, args, options);
  t.is(code, 0, stderr);
  const logs = readdirSync(cwd).filter((name) => /^slurm-\d+\.out$/.test(name));
  return { cwd, states: stdout, logs: logs.sort().map((name) => linesOf(name).join('\n')), linesOf };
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
      const env = { SBATCH_TIMELIMIT: '2', SBATCH_SIGNAL: 'B:USR1@80' };
      const flags = ['--timeout', '6s'];
      const { cwd, states, logs, linesOf } = await inCluster(t, vendor, inputs, [WAIT, STATES], { flags, env });

      t.is(logs.length, 2, logs.join('\n\n'));
      const rows = workplace(t, {}, cwd).rows();
      t.deepEqual(
        rows
          .filter(({ status }) => status === 'done')
          .map(({ file, stdout }) => `${file}: ${linesOf(`sweep/${stdout}`)}`)
          .sort(),
        slow.map((name) => `${name}: solved slow`).sort(),
      );
      t.deepEqual(
        rows
          .filter(({ status }) => status !== 'done')
          .map((row) => `${row.file} ${row.status} ${row.signal || row.exit_code}`)
          .sort(),
        ['bad failed 3', 'crash failed SIGSEGV', 'deaf failed SIGTERM'],
      );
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
