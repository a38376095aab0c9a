import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { run, runJob, vendors } from '../../../test/support/jobs.js';
import { awaitPids, fixture, isRunning, pidsIn, scratch, until } from './support.js';

/** The garbage collector's timer would put off the proof that a job is stuck, by up to 100 s. */
const rank = ['--no-memory-reducer', fixture('rank.js')];
const start = (where, ...args) =>
  where === 'memory'
    ? run(process.execPath, [...rank, 'memory', ...args])
    : runJob(where, 2, [...rank, 'mpi', ...args]);

for (const where of ['memory', ...vendors]) {
  test.serial(
    `${where}: the only worker outlives its tasks, and its children have nothing of the launcher's`,
    async (t) => {
      const file = join(scratch(t), 'pids');
      const { code, stdout, stderr } = await start(where, 'sweep', file);
      t.deepEqual({ code, stderr }, { code: 0, stderr: 'last words\nerr\n' });
      t.regex(stdout, /^out 0$/m);
      t.deepEqual(stdout.replace('out 0\n', '').trim().split('\n').map(JSON.parse), [
        { value: 1 },
        { name: 'ProcessError', code: 'ERR_PROCESS_FAILED', exitCode: null, signal: 'SIGSEGV', stderr: 'last words\n' },
        { name: 'FitError', code: 'E_FIT' },
        {},
        { value: 2 },
        'ERR_IOC_TIMEOUT',
        ['Int16Array', 3],
        { leaks: [] },
        { addon: where !== 'memory' },
      ]);
      t.deepEqual(pidsIn(file).filter(isRunning), []);
    },
  );

  test.serial(`${where}: idle children do not hide that a job is stuck`, async (t) => {
    const { code, stdout, stderr } = await start(where, 'stuck');
    t.not(code, 0);
    t.regex(stdout, /^1$/m);
    t.regex(stderr, /The job is stuck/);
  });
}

for (const vendor of vendors) {
  test.serial(
    `${vendor}: a program is told its task's or its rank's share of the cores, and may run on all`,
    async (t) => {
      const cores = availableParallelism();
      t.like(await start(vendor, 'threads'), { code: 0, stdout: `[5,${Math.max(1, cores >> 1)},${cores}]\n` });
    },
  );
}

test.serial('a task of isolated is told its own cores, whichever task came before', async (t) => {
  t.like(await start('memory', 'threadsOfChildren'), { code: 0, stdout: '1\n4\n1\n' });
});

test.serial("a kept child counts as its task's work, so a rank runs no more tasks than it has places", async (t) => {
  t.like(await start('memory', 'places'), { code: 0, stdout: '2\n' });
});

test.serial('a task that is done with its children gives up its place to the tasks that it awaits', async (t) => {
  t.like(await start('memory', 'meeting'), { code: 0, stdout: '[3,3,3]\n' });
});

test.serial('memory: no child outlives a process that gets SIGKILL', async (t) => {
  const file = join(scratch(t), 'pids');
  const job = start('memory', 'endless', file);
  const pids = await awaitPids(t, file, 6);
  process.kill(pidsIn(`${file}.rank`)[0], 'SIGKILL');
  t.like(await job, { signal: 'SIGKILL' });
  await until(() => !pids.some(isRunning));
});
