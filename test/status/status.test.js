import { join } from 'node:path';
import test from 'ava';
import { scratchFolder } from '../support/folders.js';
import { run, runJob, vendors } from '../support/jobs.js';
import { slow, slowUnderMpi } from './cases.js';

const scratch = scratchFolder(test);
process.env.SCRATCH = scratch;
const program = (name) => join(import.meta.dirname, name);
/** Without it, no proof comes until the garbage collector's timer has run out, after 8 s. */
const NO_GC_TIMER = '--no-memory-reducer';
const launch = (where, size, name, args, options = { timeout: 20_000 }) =>
  where === 'memory'
    ? run(process.execPath, [program(name), 'memory', ...args], options)
    : runJob(where, size, [NO_GC_TIMER, program(name), 'mpi', ...args], options);

const reports = {
  requestCycle: [
    /rank 1 on \S+ is in the handler of 'ask' \(1 running\), and holds back 1 of 'ask' \(concurrency 1\)/,
    /'ask' from rank 1 to rank 0, for [\d.]+ s/,
  ],
  subtaskBehindConcurrency: [/A type's concurrency is used up/, /holds back 1 of 'ask' \(concurrency 1\)/],
  noStop: [/No one has called stop\(\)/, /2 ranks \(0-1\) are idle/],
  besideAnIdleThread: [/No one has called stop\(\)/],
  withAJournal: [/rank 1 on \S+ is in the handler of 'ask'/],
  afterATimedWait: [/What waits below will wait for ever/],
  stopBehindAHandler: [/stop\(\) has made no progress/, /rank 1 on \S+ is in the handler of 'note'/],
};

for (const where of ['memory', ...vendors]) {
  for (const [name, patterns] of Object.entries(reports)) {
    test.serial(`${where}: a stuck job ends, and says why: ${name}`, async (t) => {
      const { code, stderr } = await launch(where, 2, 'rank.js', ['fail', name]);
      t.not(code, 0);
      for (const pattern of [/The job is stuck/, /ERR_IOC_STUCK/, ...patterns]) t.regex(stderr, pattern);
    });
  }

  test.serial(`${where}: slow work is not called stuck`, async (t) => {
    const names = Object.keys({ ...slow, ...(where !== 'memory' && slowUnderMpi) });
    const { code, stdout, stderr } = await launch(where, 3, 'rank.js', ['fail', ...names], { timeout: 120_000 });
    t.deepEqual({ code, finished: stdout.trim().split('\n') }, { code: 0, finished: names }, stderr);
    t.notRegex(stderr, /stuck/);
  });

  const warnings = {
    send: [0, /sent 1 message, but never called run\(\).* await ioc\.run\(\)/],
    request: [13, /the reply to 'ask', which cannot come before run\(\)/],
    ...(where === 'memory' && {
      whenIdle: [13, /whenIdle\(\), which cannot come before run\(\)/],
      map: [0, /pool\.map of 'ask' was never iterated.* for await/],
      allreduce: [13, /allreduce.* before run\(\)\. Await it in a function that you pass to run/],
      none: [0, /^$/],
    }),
  };
  for (const [mistake, [expected, warning]] of Object.entries(warnings)) {
    test.serial(`${where}: a mistake keeps its exit code, and gets a warning: ${mistake}`, async (t) => {
      const { code, stderr } = await launch(where, 1, 'never-runs.js', [mistake]);
      t.is(code, expected);
      t.regex(stderr, warning);
    });
  }
}

test.serial('memory: a stuck job says so before its process ends', async (t) => {
  const { code, stderr } = await launch('memory', 2, 'rank.js', ['report', 'requestCycle']);
  t.is(code, 13);
  t.is(stderr.match(/The job is stuck/g).length, 1);
});

for (const vendor of vendors) {
  test.serial(`${vendor}: with failWhenStuck off, a stuck job says so once, and waits`, async (t) => {
    let ending;
    const onError = (stderr, child) => stderr.includes('is stuck') && (ending ??= setTimeout(() => child.kill(), 1000));
    const { stderr } = await launch(vendor, 2, 'rank.js', ['report', 'requestCycle'], { onError });
    t.is(stderr.match(/mpi-ioc:/g).length, 1);
    t.notRegex(stderr, /ERR_IOC_STUCK/);
  });

  const signals =
    vendor === vendors[0]
      ? [
          ['all', 2],
          ['2', 'none'],
        ]
      : [['all', 0]];
  for (const [signalled, busy] of signals) {
    test.serial(`${vendor}: SIGUSR1 to ${signalled} prints one status, with ${busy} busy`, async (t) => {
      const args = [program('signalled.js'), signalled, String(busy), join(scratch, `${vendor}-${signalled}`)];
      const { code, stdout, stderr } = await runJob(vendor, 3, args);
      t.deepEqual({ code, stdout }, { code: 0, stdout: '0 debuggers\n' }, stderr);
      t.is(stderr.match(/Status of the job/g).length, 1);
      t.regex(
        stderr,
        /rank 1 on \S+ is in the handler of 'work' \(1 running\)\. The oldest handler has run for [\d.]+ s/,
      );
      t.is(/rank (\d) on \S+ does not answer/.exec(stderr)?.[1] ?? 'none', String(busy));
      if (busy !== 0) t.regex(stderr, /'work' from rank 0 to rank 2, for/);
    });
  }
}

test.serial("an unref'd thread counts as a waker from its start to its exit, unless it only listens", async (t) => {
  const { stdout, stderr } = await run(process.execPath, [program('threads.js')]);
  t.is(stdout, `${JSON.stringify({ atWork: ['Pending'], listenerLives: true })}\n`, stderr);
});
