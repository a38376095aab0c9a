// However a job ends, no child is left: neither one in an endless loop, nor what a program has started.
import { join } from 'node:path';
import test from 'ava';
import { runJob, vendors } from '../../../test/support/jobs.js';
import { awaitPids, fixture, isRunning, pidsIn, scratch, until } from './support.js';

// Both launchers give each rank a process group of its own.
const ENDINGS = {
  'the rank gets SIGKILL': ({ rank }) => process.kill(rank, 'SIGKILL'),
  "the rank's group gets SIGKILL": ({ rank }) => process.kill(-rank, 'SIGKILL'),
  'the launcher gets Ctrl-C': ({ launcher }) => launcher.kill('SIGINT'),
  'the launcher gets SIGTERM': ({ launcher }) => launcher.kill('SIGTERM'),
  'the rank is killed while all are suspended': ({ rank, pids }) => {
    for (const pid of [rank, ...pids]) process.kill(pid, 'SIGSTOP');
    process.kill(rank, 'SIGKILL');
  },
};

for (const vendor of vendors) {
  for (const [title, end] of Object.entries(ENDINGS)) {
    test.serial(`${vendor}: ${title}`, async (t) => {
      const file = join(scratch(t), 'pids');
      let onOutput;
      const started = new Promise((resolve) => (onOutput = (_text, launcher) => resolve(launcher)));
      const job = runJob(vendor, 2, [fixture('rank.js'), 'mpi', 'endless', file], { onOutput });
      const pids = await awaitPids(t, file, 6);
      end({ rank: pidsIn(`${file}.rank`)[0], launcher: await started, pids });
      await job;
      await t.notThrowsAsync(until(() => !pids.some(isRunning)));
    });
  }
}
