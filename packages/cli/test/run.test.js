import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { vendors } from '../../../test/support/jobs.js';
import { workplace } from './support.js';

const JOB = join(import.meta.dirname, 'fixtures/job.ts');
/** The command must allow root and surplus ranks by itself. */
const env = { OMPI_ALLOW_RUN_AS_ROOT: undefined, OMPI_MCA_rmaps_base_oversubscribe: undefined };

for (const vendor of vendors) {
  const run = `run --launcher mpiexec.${vendor} -n 3 --restarts 2`;

  test.serial(`${vendor}: a job goes on from its checkpoint after a rank is killed`, async (t) => {
    const place = workplace(t);
    const { code, stderr } = await place.ioc(run, JOB, 'kill', { env });
    t.is(code, 0, stderr);
    t.regex(stderr, /A rank was lost.*restart 1 of 2/);
    t.deepEqual(place.lines('log').slice(-2), ['step 2 on 3', 'step 3 on 3']);
    t.is(place.lines('log').filter((line) => line.startsWith('step 1')).length, 1);
  });

  test.serial(`${vendor}: an error that the program throws is not restarted`, async (t) => {
    const { code, stderr } = await workplace(t).ioc(run, JOB, 'throw', { env });
    t.is(code, 1);
    t.regex(stderr, /no convergence/);
    t.notRegex(stderr, /restart/);
  });
}

test('there is a rank for each core, and options after the file are its own', async (t) => {
  const { stdout } = await workplace(t, { 'job.js': '' }).ioc('run --dry-run job.js -n 7');
  t.regex(stdout, new RegExp(`^mpiexec.* -n ${availableParallelism()} \\S*node -- job.js -n 7\\n$`));
});

test('SIGUSR1 goes on to the launcher, and opens no debugger', async (t) => {
  const job = `process.on('SIGUSR1', () => (console.log('asked'), process.exit()));
    setTimeout(() => {}, 50_000);
    console.log('ready');`;
  const place = workplace(t, { launcher: '#!/bin/sh\n[ $1 = -n ] || exit; shift 2; exec "$@"', 'job.js': job });
  const onOutput = (stdout, command) => stdout === 'ready\n' && command.kill('SIGUSR1');
  const ended = await place.ioc('run --launcher ./launcher -n 1 job.js', { onOutput });
  t.like(ended, { code: 0, stdout: 'ready\nasked\n', stderr: '' });
});

test("a launcher's exit code of 0 does not hide a killed rank", async (t) => {
  const place = workplace(t, {
    launcher: '#!/bin/sh\nshift 2; "$@"; exit 0',
    'job.js': 'process.kill(process.pid, 9)',
  });
  const { code, stderr } = await place.ioc('run --launcher ./launcher -n 1 job.js');
  t.is(code, 1);
  t.regex(stderr, /A rank was lost/);
});

test('a launcher that hangs after the job has failed is ended', async (t) => {
  const launcher = '#!/bin/sh\n[ $1 = -n ] || exit; shift 2; "$@"; exec sleep 1000';
  const place = workplace(t, { launcher, 'job.js': 'process.exit(7)' });
  t.like(await place.ioc('run --launcher ./launcher -n 1 job.js'), { code: 7 });
});
