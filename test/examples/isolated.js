import test from 'ava';
import { root } from '../support/jobs.js';

/** `start` runs a TypeScript program, and takes what `runJob` does. */
export function testIsolated(vendor, start) {
  test.serial(`${vendor}: the only worker outlives an endless task and one that crashes`, async (t) => {
    const job = await start(vendor, 2, ['examples/isolated/job.ts'], { cwd: root });
    t.like(job, { code: 0, stderr: '' });
    t.deepEqual(job.stdout.trimEnd().split('\n'), [
      'first is done',
      "endless: 'work' ran for longer than its timeout of 5000 ms.",
      'crashing: The child process for task.js was killed by SIGSEGV.',
      'last is done',
    ]);
  });
}
