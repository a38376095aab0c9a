import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { isRunning } from '../../../../test/support/gauges.js';
import { job, rankCommand, run, vendors } from '../support.js';

const CAUSE_AND_STACK = /Error: trouble on 1\n +at \S*culprit .*\[cause\]: RangeError: the root of it/s;
const rankOne = `Rank 1 on ${hostname()}`;

async function end(t, vendor, size, way, options) {
  const result = await job(vendor, size, ['process/ending.js', way], { timeout: 30_000, ...options });
  const pids = [...result.stdout.matchAll(/^pid (\d+)$/gm)].map((match) => match[1]);
  t.not(pids.length, 0);
  for (let tries = 0; tries < 100 && pids.some(isRunning); tries++) await sleep(50);
  t.deepEqual(pids.filter(isRunning), []);
  t.notRegex(result.stderr, /Sanitizer|runtime error/);
  return result;
}

const failures = [
  { way: 'throws', says: [`${rankOne} failed with an uncaught exception`, CAUSE_AND_STACK] },
  { way: 'rejects', says: [`${rankOne} failed with an unhandled rejection`, CAUSE_AND_STACK] },
  { way: 'exits', code: 3, says: [`${rankOne} exited with code 3`, /job\.\n +at .*ending\.js/] },
  { way: 'setsExitCode', code: 4, says: [/exited with code 4, which ends the job\.\n(?! +at )/] },
  { way: 'throwsBeforeInit', says: ['trouble before MPI', /ERR_MPI_RANK_LEFT|non-zero (status|exit code)/] },
  { way: 'aborts', code: 7, says: [`${rankOne} aborted the job with code 7`, /at .*ending\.js/] },
  { way: 'killed', says: [] },
  { way: 'hungUp', says: [] },
  { way: 'leavesWithALinkOpen', says: ['got 42 from the rank that left'] },
  { way: 'skipsTheSecondLink', says: ['ERR_MPI_RANK_LEFT', 'Rank 1 has left'] },
  { way: 'leavesACollective', says: [rankOne, 'ERR_MPI_UNFINISHED'] },
];

for (const vendor of vendors) {
  for (const { way, code, says } of failures) {
    test.serial(`${vendor}: the job fails and leaves no process: ${way}`, async (t) => {
      const result = await end(t, vendor, 2, way);
      t.not(result.code, 0);
      if (code) t.is(result.code, code);
      for (const words of says) t.regex(result.stderr, new RegExp(words));
    });
  }

  test.serial(`${vendor}: a rank that never starts MPI does not leave the others waiting`, async (t) => {
    const { code, stderr } = await end(t, vendor, 2, 'neverStarts', { env: { MPI_IOC_START_TIMEOUT: '1' } });
    t.not(code, 0);
    t.regex(stderr, /Rank 0 on \S+ has waited 0.5 s for other ranks to start MPI/);
    t.regex(stderr, /ERR_MPI_START_TIMEOUT: Not every rank started MPI/);
  });

  test.serial(`${vendor}: nor does one that never opens the transport`, async (t) => {
    const { code, stderr } = await end(t, vendor, 2, 'neverOpens');
    t.not(code, 0);
    t.regex(stderr, /Not every rank opened the transport.*ERR_MPI_START_TIMEOUT/s);
  });

  test.serial(`${vendor}: SIGTERM to the launcher leaves no process`, async (t) => {
    const onOutput = (stdout, launcher) => stdout.includes('waiting') && !launcher.killed && launcher.kill('SIGTERM');
    t.regex((await end(t, vendor, 2, 'waits', { onOutput })).stdout, /^waiting$/m);
  });

  test.serial(`${vendor}: reports survive a megabyte of output, and their lines do not mix`, async (t) => {
    const { code, stderr } = await end(t, vendor, 3, 'allAbortAfterAFlood');
    t.not(code, 0);
    const lines = stderr.split('\n').filter((line) => /[<>]$|^<|\d{9}/.test(line) && !line.includes('MPI_'));
    t.true(lines.length >= 100);
    t.deepEqual(
      lines.filter((line) => !/^<(\d)\1{69}>$/.test(line)),
      [],
    );
    t.regex(stderr, /^Error: trouble on \d\n +at \S*culprit .*\[cause\]: RangeError: the root of it/ms);
  });

  test.serial(`${vendor}: when every rank leaves with links open, the job succeeds quietly`, async (t) => {
    const { code, stdout, stderr } = await end(t, vendor, 3, 'allLeave');
    t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
    const counts = [/^exiting$/gm, /^own exit listener$/gm, /^<(\d)\1{69}>$/gm].map(
      (line) => stdout.match(line).length,
    );
    t.deepEqual(counts, [3, 3, 60]);
  });
}

if (vendors.includes('mpich')) {
  test.serial(
    'mpich: an exit with code 0 before MPI starts ends the job, with no time limit or descriptor',
    async (t) => {
      const options = { flags: ['-pmi-port'], env: { MPI_IOC_START_TIMEOUT: '0' } };
      const { code, stderr } = await end(t, 'mpich', 2, 'exitsBeforeInit', options);
      t.not(code, 0);
      t.regex(stderr, /Rank 0 on .*ERR_MPI_RANK_LEFT/s);
    },
  );

  test.serial('mpich: a slow rank is waited for, even if its wrapper has left it in the background', async (t) => {
    const rank = rankCommand('process/ending.js', 'succeeds');
    const wrapped = (script) => ['-n', '1', 'sh', '-c', script, 'sh', ...rank];
    const args = [...wrapped('"$@"; exit $?'), ':', ...wrapped('(sleep 2; "$@") &')];
    t.like(await run('mpiexec.mpich', args, { env: { EXPECTED_SIZE: '2' } }), { code: 0, stderr: '' });
  });
}
