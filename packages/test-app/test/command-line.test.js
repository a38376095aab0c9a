import test from 'ava';
import { run } from '../../../test/support/jobs.js';
import { parseCommandLine } from '../dist/command-line.js';
import { app, assertClean } from './support/app.js';

test.serial('--help names every program and option, and needs no MPI', async (t) => {
  const job = await run(process.execPath, [app, '--help'], { env: { MPI_IOC_LIBRARY: '/no/such/library' } });
  assertClean(t, job);
  t.deepEqual(
    [...job.stdout.matchAll(/^ {2}(?:-h, )?(\S+)/gm)].map((match) => match[1]),
    ['c', 'python', 'regions', '--memory', '--hosts', '--help', '--out', '--journal', '--seed', '--size'],
  );
});

test.serial('a bad argument exits with 2, and points to --help', async (t) => {
  t.like(await run(process.execPath, [app, 'fortran']), {
    code: 2,
    stdout: '',
    stderr: "mpi-ioc-test-app: There is no program 'fortran'.\nSee --help.\n",
  });
});

for (const [args, message] of [
  [['--fast'], /^There is no option --fast\.$/],
  [['--memory'], /--memory.*missing/],
  [['--memory', '0'], /--memory takes a whole number from 1 to 4096, not '0'/],
  [['--memory', '2.5'], /--memory takes a whole number/],
  [['--memory', '99999999999'], /--memory takes a whole number/],
  [['--hosts', '2'], /--hosts needs --memory/],
  [['--memory', '2', '--hosts', '3'], /--hosts takes a whole number from 1 to 2/],
  [['c', '--out', 'x'], /--out is an option of regions/],
  [['c', 'regions'], /regions runs alone/],
  [['regions', '--seed', '4294967296'], /--seed takes a whole number from 0 to 4294967295/],
  [['regions', '--size', 'big'], /--size takes a whole number/],
  [['regions', '--out', ''], /--out takes the name of a folder/],
  [['regions', ''], /name is empty/],
  [['regions', '--journal', ''], /--journal takes the name of a file/],
  [['c', '--journal', 'j'], /--journal is an option of regions/],
  [['regions', 'a.region', '--seed', '1'], /--seed is for generated regions/],
]) {
  test.serial(`refuses ${JSON.stringify(args)}`, (t) => {
    t.throws(() => parseCommandLine(args), { message });
  });
}
