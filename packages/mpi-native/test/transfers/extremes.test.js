import { join } from 'node:path';
import test from 'ava';
import { job, mixedJob, passed, program, rankCommand, run, scratch, vendors } from '../support.js';

for (const vendor of vendors) {
  test.serial(`${vendor}: all ranks get the same extremes, and NaN wins where it can`, async (t) => {
    passed(t, await job(vendor, 4, ['transfers/extremes.js']), 4);
  });

  test.serial(`${vendor}: a peer in C takes part with MPI_MAX, and its infinity is kept`, async (t) => {
    const peer = join(scratch(t), 'peer');
    t.like(await run(`mpicc.${vendor}`, [program('peers/extremes-peer.c'), '-o', peer]), { code: 0 });
    const node = rankCommand('peers/extremes-peer.js');
    passed(t, await mixedJob(vendor, [node, node, [peer], [peer]]), 4);
  });
}
