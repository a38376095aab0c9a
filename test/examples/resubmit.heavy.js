// The batch script under a real Slurm, which looks at time limits every 30 s. Each test has a cluster of its own.
import { readdirSync } from 'node:fs';
import test from 'ava';
import { root, run, withCluster } from '../support/jobs.js';
import { sweepFolder } from './sweep-folder.js';

const SUBMIT_AND_WAIT =
  'sbatch sweep.sbatch --files "$@" --host-cores 4 -- ./solve {file} && while [ -n "$(squeue -h)" ]; do sleep 1; done';

/** Returns the log of each submission, and the files in the order that they were started. */
async function submit(t, inputs) {
  const { cwd, linesOf } = sweepFolder(t, inputs);
  // These override the script's own lines, and are handed on to each submission.
  const env = {
    SBATCH_TIMELIMIT: '2',
    SBATCH_SIGNAL: 'B:USR1@80',
    PATH: `${root}/node_modules/.bin:${process.env.PATH}`,
  };
  const args = ['--slurm', '1', 'sh', '-c', SUBMIT_AND_WAIT, 'sh', ...Object.keys(inputs)];
  const { code, stderr } = await run(withCluster, args, { cwd, env, timeout: 180_000 });
  t.is(code, 0, stderr);
  const logs = readdirSync(cwd).filter((name) => /^slurm-\d+\.out$/.test(name));
  return { logs: logs.sort().map((name) => linesOf(name).join('\n')), starts: linesOf('starts') };
}

test('a second submission finishes the sweep, and a bad file brings no third', async (t) => {
  const { logs, starts } = await submit(t, { a: 'one', b: 'two', c: 'late', d: 'bad' });
  t.is(logs.length, 2, logs.join('\n\n'));
  t.regex(logs[0], /^Submitted batch job 2$/m);
  t.regex(logs[1], /^4 tasks: 3 done, 1 failed, after/m);
  t.deepEqual(starts.sort(), ['a', 'b', 'c', 'c', 'd', 'd']);
});

test('a file that outlasts every submission is not resubmitted for ever', async (t) => {
  const { logs, starts } = await submit(t, { a: 'one', b: 'endless' });
  t.is(logs.length, 2, logs.join('\n\n'));
  t.regex(logs[1], /The sweep has not finished/);
  t.deepEqual(starts.sort(), ['a', 'b', 'b']);
});
