import { join } from 'node:path';
import test from 'ava';
import { job, mixedJob, passed, program, rankCommand, run, scratch, vendors } from '../support.js';

const blocked = (vendor, call, way) =>
  job(vendor, 2, ['process/blocked.js', call, way], { timeout: 30_000, env: { MPI_IOC_HEARTBEAT_TIMEOUT: '2' } });

for (const vendor of vendors) {
  test.serial(`${vendor}: every blocking call, alone and beside awaited ones`, async (t) => {
    passed(t, await job(vendor, 3, ['transfers/sync.js']), 3);
  });

  test.serial(`${vendor}: the blocking collectives match those of an ordinary C program`, async (t) => {
    const peer = join(scratch(t), 'peer');
    t.like(await run(`mpicc.${vendor}`, [program('peers/blocking-peer.c'), '-o', peer]), { code: 0 });
    const node = rankCommand('peers/blocking-peer.js');
    passed(t, await mixedJob(vendor, [node, [peer]]), 2);
    passed(t, await mixedJob(vendor, [node, node, [peer], [peer]]), 4);
  });

  for (const call of ['allreduce', 'receive']) {
    test.serial(`${vendor}: a long wait in a blocking ${call} is no death`, async (t) => {
      passed(t, await blocked(vendor, call, 'late'), 2);
    });
  }

  for (const [way, says] of [
    ['killed', /Rank 1 has died|signal 9/],
    ['frozen', /Rank 1 on \S+ has given no sign of life/],
    ['aborts', /aborted the job with code 7/],
  ]) {
    test.serial(`${vendor}: a rank in a blocking collective ends with the job: ${way}`, async (t) => {
      const { code, stdout, stderr } = await blocked(vendor, 'allreduce', way);
      t.not(code, 0);
      t.regex(stdout + stderr, says);
    });
  }
}
