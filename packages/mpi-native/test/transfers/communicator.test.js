import { join } from 'node:path';
import test from 'ava';
import { preloadable } from '../library-support.js';
import { job, mixedJob, passed, program, rankCommand, run, scratch, vendors } from '../support.js';

for (const vendor of vendors) {
  test.serial(`${vendor}: every call of Communicator, on every class of array`, async (t) => {
    passed(t, await job(vendor, 3, ['transfers/communicator.js']), 3);
  });

  test.serial(`${vendor}: parts of unequal lengths, scans and sendReceive`, async (t) => {
    passed(t, await job(vendor, 3, ['transfers/uneven.js']), 3);
  });

  test.serial(`${vendor}: only bytes that keep travelling, and take memory already, move to huge pages`, async (t) => {
    passed(t, await job(vendor, 2, ['transfers/huge-pages.js']), 2);
  });

  test.serial(`${vendor}: a poll costs no more when many operations wait, and none is passed over`, async (t) => {
    const counter = await preloadable(t, `mpicc.${vendor}`, 'transfers/poll-counter.c');
    const preload = [process.env.MPI_IOC_TEST_PRELOAD, counter].filter(Boolean).join(':');
    const args = ['-n', '2', 'env', `LD_PRELOAD=${preload}`, process.execPath, program('transfers/polling.js')];
    const env = { EXPECTED_SIZE: '2', POLL_COUNTS: join(scratch(t), 'counts') };
    passed(t, await run(`mpiexec.${vendor}`, args, { env }), 2);
  });

  // A sanitizer cannot run in a limited address space.
  const unlessSanitized = process.env.MPI_IOC_TEST_PRELOAD ? test.serial.skip : test.serial;
  unlessSanitized(`${vendor}: a receive that runs out of memory as it starts ends the job with a code`, async (t) => {
    // This spoils freed memory, so that using it crashes.
    const env = { GLIBC_TUNABLES: 'glibc.malloc.tcache_count=0:glibc.malloc.perturb=165' };
    for (const message of ['queued', 'set-aside']) {
      const { code, stderr } = await job(vendor, 2, ['transfers/no-room.js', message], { env });
      t.not(code, 0);
      t.regex(stderr, /ERR_MPI_OUT_OF_MEMORY/);
    }
  });

  // Debian builds mpi4py for Open MPI alone.
  const withPython = vendor === 'openmpi';
  test.serial(`${vendor}: a Node rank shares a job with C${withPython ? ' and mpi4py' : ''}`, async (t) => {
    const peer = join(scratch(t), 'peer');
    t.like(await run(`mpicc.${vendor}`, [program('peers/peer.c'), '-o', peer]), { code: 0 });
    const ranks = [
      rankCommand('peers/peer.js'),
      [peer],
      ...(withPython ? [['/usr/bin/python3', program('peers/peer.py')]] : []),
    ];
    const { code, stdout, stderr } = await mixedJob(vendor, ranks);
    t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
    t.deepEqual(
      stdout.split('\n').filter(Boolean).sort(),
      withPython
        ? ['c sum 111', 'node got 103,105 from 2 with tag 7, sum 111', 'python sum 111']
        : ['c sum 11', 'node got 3,5 from 1 with tag 7, sum 11'],
    );
  });
}

if (vendors.includes('openmpi')) {
  test.serial('openmpi: mpi4py takes part in unequal parts, scans and sendReceive', async (t) => {
    const python = ['/usr/bin/python3', program('peers/uneven-peer.py')];
    passed(t, await mixedJob('openmpi', [rankCommand('peers/uneven-peer.js'), python]), 2);
  });
}
