import test from 'ava';
import { root } from '../support/jobs.js';

/** `start` runs a TypeScript program, and takes what `runJob` does. */
export function testThreads(vendor, start) {
  test.serial(`${vendor}: the only worker outlives an endless task and one that exhausts its heap`, async (t) => {
    const job = await start(vendor, 2, ['examples/threads/job.ts'], { cwd: root });
    t.like(job, { code: 0, stderr: '' });
    t.deepEqual(job.stdout.trimEnd().split('\n'), [
      'first is done',
      'endless: ERR_IOC_TIMEOUT, ERR_IOC_TIMEOUT',
      'hungry: ERR_IOC_REMOTE, ERR_WORKER_OUT_OF_MEMORY',
      'last is done',
    ]);
  });
}
