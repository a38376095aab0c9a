// The batch script under a real Slurm, which looks at time limits every 30 s. Each test has a cluster of its own.
import { readdirSync } from 'node:fs';
import test from 'ava';
import { run, SLURM_MPI, vendors, withCluster } from '../support/jobs.js';
import { sweepFolder } from './sweep-folder.js';

const SUBMIT_AND_WAIT = 'sbatch sweep.sbatch ./solve "$@" && while [ -n "$(squeue -h)" ]; do sleep 1; done';

/** Returns the log of each submission, and the files in the order that they were started. */
async function submit(t, vendor, inputs) {
  const { cwd, linesOf } = sweepFolder(t, inputs);
  // These override the script's own lines, and are handed on to each submission.
  const env = { SBATCH_TIMELIMIT: '2', SBATCH_SIGNAL: 'B:USR1@80', SLURM_MPI_TYPE: SLURM_MPI[vendor] };
  const args = ['--slurm', '1', 'sh', '-c', SUBMIT_AND_WAIT, 'sh', ...Object.keys(inputs)];
  const { code, stderr } = await run(withCluster, args, { cwd, env, timeout: 180_000 });
  t.is(code, 0, stderr);
  const logs = readdirSync(cwd).filter((name) => /^slurm-\d+\.out$/.test(name));
  return { logs: logs.sort().map((name) => linesOf(name).join('\n')), starts: linesOf('starts') };
}

for (const vendor of vendors) {
  test(`${vendor}: a second submission finishes the sweep, and a bad file brings no third`, async (t) => {
    const { logs, starts } = await submit(t, vendor, { a: 'one', b: 'two', c: 'late', d: 'bad' });
    t.is(logs.length, 2, logs.join('\n\n'));
    t.regex(logs[0], /^Submitted batch job 2$/m);
    t.deepEqual(logs[1].match(/^\w\t.*/gm), ['a\tsolved one', 'b\tsolved two', 'c\tsolved late']);
    t.deepEqual(logs[1].match(/^FAILED \w/gm), ['FAILED d']);
    t.deepEqual(starts.filter((name) => name !== 'd').sort(), ['a', 'b', 'c', 'c']);
  });
}

test('a file that outlasts every submission is not resubmitted for ever', async (t) => {
  const { logs, starts } = await submit(t, vendors[0], { a: 'one', b: 'endless' });
  t.is(logs.length, 2, logs.join('\n\n'));
  t.regex(logs[1], /^Not resubmitted: no file was finished/m);
  t.deepEqual(starts.sort(), ['a', 'b', 'b']);
});
