import { execFileSync } from 'node:child_process';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { withNamespaces } from '../../../../test/support/namespaces.js';
import {
  endLauncherAfter,
  job,
  LENIENT_LAUNCHER,
  mixedJob,
  program,
  run,
  scratch,
  twoHostJob,
  vendors,
} from '../support.js';

const IMPATIENT = { MPI_IOC_HEARTBEAT_TIMEOUT: '3' };
const UNANSWERED = /Rank 1 has not opened the transport, and has given no sign of life for 3 s/;
const SAVED = /^rank 1 saved its state, code \d$/m;

const dying = (vendor, size, args, options) =>
  job(vendor, size, ['process/dying.js', ...args], { timeout: 30_000, ...options });

/** An `onOutput` that calls `act` once, with the first `count` matches' numbers. */
function onceSeen(pattern, count, act) {
  let seen = false;
  return (stdout, child) => {
    const numbers = [...stdout.matchAll(pattern)].map((match) => Number(match[1]));
    if (seen || numbers.length < count) return;
    seen = true;
    act(numbers, child);
  };
}

const failures = [
  { way: 'leavesItsPair', says: /Rank 2 on .*Rank 1 has left without opening the transport/s },
  { way: 'freezesLast', env: IMPATIENT, says: new RegExp(`Rank 1 on ${hostname()} has given no sign of life`) },
  { way: 'freezesAfterInit', env: IMPATIENT, says: UNANSWERED },
  { way: 'abortsLink', code: 1, says: /out of luck/, prints: SAVED },
  { way: 'abortsWorld', code: 7, says: /aborted the job with code 7/, prints: /^rank 1 saved its state, code 7$/m },
  { way: 'listenerExits', code: 1, says: /out of luck/, prints: SAVED },
  { way: 'listenerHangs', code: 1, says: /out of luck/, prints: SAVED },
  { way: 'listenerAddedLate', code: 3, says: /exited with code 3/, prints: /^the next listener ran$/m },
];

for (const vendor of vendors) {
  for (const { way, env, code, says, prints } of failures) {
    test.serial(`${vendor}: the job ends and says why: ${way}`, async (t) => {
      const result = await dying(vendor, 3, [way], { env });
      t.not(result.code, 0);
      if (code) t.is(result.code, code);
      t.regex(result.stderr, says);
      if (prints) t.regex(result.stdout, prints);
    });
  }

  test.serial(`${vendor}: a start that waits says so after 30 s, once, and goes on`, async (t) => {
    const late = (way) => dying(vendor, 3, [way, '36000'], { timeout: 90_000 });
    const [init, opening] = await Promise.all([late('lateForInit'), late('lateForOpening')]);
    t.deepEqual([init.code, opening.code], [0, 0]);
    t.regex(init.stderr, /^Rank [02] on \S+ has waited 30 s for other ranks to start MPI\. .*\n$/);
    t.regex(opening.stderr, /^Rank [02] on \S+ has waited 30 s for other ranks to open the transport\. .*\n$/);
  });

  test.serial(`${vendor}: a job that is suspended and resumed goes on`, async (t) => {
    const onOutput = onceSeen(/^pid (\d+)\n/gm, 3, async (pids) => {
      for (const pid of pids) process.kill(pid, 'SIGSTOP');
      await sleep(6000);
      for (const pid of pids) await sleep(100, process.kill(pid, 'SIGCONT'));
    });
    t.like(await dying(vendor, 3, ['exchanges'], { env: IMPATIENT, onOutput }), { code: 0, stderr: '' });
  });

  test.serial(`${vendor}: so does one whose rank is held up in V8 while it receives an array`, async (t) => {
    const library = join(scratch(t), 'slow-heap.so');
    t.like(await run('gcc', ['-shared', '-fPIC', program('process/slow-heap.c'), '-o', library]), { code: 0 });
    const rank = [process.execPath, program('process/dying.js'), 'exchanges'];
    const result = await mixedJob(vendor, [rank, ['env', `LD_PRELOAD=${library}`, ...rank]], IMPATIENT);
    t.like(result, { code: 0, stderr: '' });
    t.regex(result.stdout, /^held up$/m);
  });

  test.serial(`${vendor}: a rank that computes for long while the transport opens raises no alarm`, async (t) => {
    const env = { MPI_IOC_HEARTBEAT_TIMEOUT: '2' };
    t.like(await dying(vendor, 2, ['busyWhileOpening'], { env }), { code: 0, stderr: '' });
  });

  test.serial(`${vendor}: a rank that is slow to open the transport answers pings, and receives none`, async (t) => {
    const env = { MPI_IOC_HEARTBEAT_TIMEOUT: '2' };
    t.like(await dying(vendor, 2, ['slowAfterInit'], { env }), { code: 0, stderr: '' });
  });

  withNamespaces(test, `${vendor}: a rank that exits after init(), alone on its host, ends the job`, async (t) => {
    const result = await twoHostJob(vendor, [1, 1], ['process/dying.js', 'exitsAfterInit'], { env: IMPATIENT });
    t.not(result.code, 0);
    t.regex(result.stderr, UNANSWERED);
  });

  test.serial(`${vendor}: heartbeats end with their communicator`, async (t) => {
    t.like(await dying(vendor, 2, ['manyCommunicators'], { timeout: 300_000 }), { code: 0, stderr: '' });
  });

  withNamespaces(test, `${vendor}: a host that is lost ends the job`, async (t) => {
    const onOutput = onceSeen(/^waiting in (\d+)\n/gm, 1, ([pid]) => {
      execFileSync('nsenter', [`--net=/proc/${pid}/ns/net`, 'ip', 'link', 'set', 'wire', 'down']);
    });
    const options = { env: IMPATIENT, onOutput, onError: endLauncherAfter(/no sign of life/) };
    const result = await twoHostJob(vendor, [1, 1], ['process/dying.js', 'waits'], options);
    t.not(result.code, 0);
    t.regex(result.stderr, /Rank 1 on beta has given no sign of life for 3 s/);
  });

  withNamespaces(test, `${vendor}: a rank that exits before init() is named on a job's first host too`, async (t) => {
    const result = await twoHostJob(vendor, [2, 1], ['process/dying.js', 'exitsBeforeInit'], { env: LENIENT_LAUNCHER });
    t.not(result.code, 0);
    t.regex(result.stderr, /Local rank 1 \(rank 1, if placed in blocks\) ended on this host/);
  });
}

if (vendors.includes('mpich')) {
  withNamespaces(
    test,
    'mpich: a job is not ended by a death in another container that shares its network',
    async (t) => {
      const container = ['--pid', '--fork', '--kill-child', '--mount-proc'];
      const contained = (size, args, options) => {
        const command = ['mpiexec.mpich', '-n', String(size), process.execPath, program('process/dying.js'), ...args];
        return run('unshare', [...container, ...command], { env: { EXPECTED_SIZE: String(size) }, ...options });
      };
      // Both daemons have the same process id.
      let other;
      const onOutput = onceSeen(/^rank (\d+) has started\n/gm, 2, () => (other = contained(3, ['killedAfterInit'])));
      t.like(await contained(2, ['lingers', '6000'], { onOutput }), { code: 0, stderr: '' });
      t.not((await other).code, 0);
    },
  );
}

for (const vendor of vendors) {
  test.serial(`${vendor}: a launcher that waits for a slow reader is left to deliver all`, async (t) => {
    // The reader is a child of the launcher, as it is of a shell that ends with `exec`.
    const script = `exec mpiexec.${vendor} -n 2 "$@" > >(sleep 9; cat) 2>&1`;
    const rank = [process.execPath, program('process/dying.js'), 'failsAfterTheOtherEnded'];
    const { code, stdout } = await run('bash', ['-c', script, 'bash', ...rank], { env: { EXPECTED_SIZE: '2' } });
    t.is(code, 7);
    t.is(stdout.match(/result \d+/g).length, 1000);
    t.regex(stdout, /exited with code 7/);
  });

  test.serial(`${vendor}: a report that finds the rank's stderr full is printed once there is room`, async (t) => {
    const rank = [process.execPath, program('process/dying.js'), 'failsWithAFullPipe'];
    const wrapper = ['bash', '-c', 'exec "$@" 2> >(sleep 9; cat)', 'bash'];
    const options = { env: { EXPECTED_SIZE: '2' } };
    const { code, stdout } = await run(`mpiexec.${vendor}`, ['-n', '2', ...wrapper, ...rank], options);
    t.is(code, 7);
    t.regex(stdout.trim(), /exited with code 7/);
  });

  test.serial(`${vendor}: a failing rank whose stderr is never read ends, though signals interrupt it`, async (t) => {
    const pipe = join(scratch(t), 'unread');
    execFileSync('mkfifo', [pipe]);
    const rank = [process.execPath, program('process/dying.js'), 'failsWithAFullPipe', 'amidSignals'];
    const wrapper = ['bash', '-c', 'exec "$@" 2<> "$0"', pipe];
    const { code } = await run(`mpiexec.${vendor}`, ['-n', '2', ...wrapper, ...rank], { env: { EXPECTED_SIZE: '2' } });
    t.is(code, 7);
  });
}
