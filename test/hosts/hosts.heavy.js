import test from 'ava';
import { scratchFolder } from '../support/folders.js';
import { MIB } from '../support/gauges.js';
import { run, vendors } from '../support/jobs.js';
import { withNamespaces } from '../support/namespaces.js';
import { here, launch, passes } from './support.js';

const scratch = scratchFolder(test);
const counts = (stdout) =>
  [...stdout.matchAll(/sent (\d+) bytes, (\d+) at once/g)].map(([, bytes, open]) => ({
    bytes: Number(bytes),
    open: Number(open),
  }));

for (const vendor of vendors) {
  test.serial(`${vendor}: arrays come in within a budget, also during a computation, and freed ones go back`, (t) =>
    passes(t, vendor, 2, ['freedArrays', 'arrivesMeanwhile', 'waitsForAReply', 'lateHandler', 'waitForRoomCounts']),
  );

  test.serial(`${vendor}: 8 ranks hold 256 MiB once`, (t) =>
    passes(t, vendor, 8, ['sharedCache', 'sharedBroadcast'], { env: { ARRAY_MIB: 256 } }),
  );

  withNamespaces(test, `${vendor}: sharing needs no room in /dev/shm`, async (t) => {
    const job = `mount -t tmpfs -o size=64m none /dev/shm && exec mpiexec.${vendor} -n 3 "$@"`;
    const args = ['--mount', 'sh', '-c', job, 'sh', process.execPath, '--expose-gc', here('rank.js'), 'sharedCache'];
    t.like(await run('unshare', args, { env: { EXPECTED_SIZE: '3', ARRAY_MIB: '256' } }), { code: 0, stderr: '' });
  });

  for (const [reason, options] of Object.entries({
    EFBIG: { env: { REFUSE: 'size' } },
    EACCES: { scratch, preload: 'hidden-neighbours.c' },
  })) {
    test.serial(`${vendor}: where the system refuses with ${reason}, ranks get copies and one warning`, async (t) => {
      t.regex(
        (await passes(t, vendor, 3, ['copies'], options)).stderr,
        new RegExp(`^mpi-ioc: .* get copies .*${reason}.*\n$`),
      );
    });
  }

  test.serial(`${vendor}: shared arrays leave the program files to open and memory to map`, async (t) => {
    t.regex((await passes(t, vendor, 2, ['fewFiles'])).stderr, /^mpi-ioc: .* get copies .*EMFILE.*\n$/);
    t.is((await passes(t, vendor, 2, ['manyViews'])).stderr, '');
  });

  withNamespaces(test, `${vendor}: an array crosses once to a host of five ranks`, (t) =>
    passes(
      t,
      vendor,
      [2, 5],
      ['broadcastCrossesOnce', 'sharedRequestCrossesOnce', 'cacheCrossesOnce', 'order', 'busyRelay'],
    ),
  );

  test.serial(`${vendor}: twelve senders' arrays wait with them`, (t) => passes(t, vendor, 13, ['fanIn']));

  test.serial(`${vendor}: a handler gets what it waits for, behind more arrays than the budget takes`, (t) =>
    passes(t, vendor, 3, ['waitsForAReply', 'waitsForAMessage', 'waitsForAnArray']),
  );

  test.serial(`${vendor}: an alltoall keeps to the budget during a computation, and ends though that is spent`, (t) =>
    passes(t, vendor, 3, ['alltoallMeanwhile', 'alltoallBehindArrays']),
  );

  test.serial(`${vendor}: no memory for an array is an error`, async (t) => {
    const { code, stderr } = await launch(vendor, 2, [here('rank.js'), 'noMemory']);
    t.not(code, 0);
    t.regex(stderr, /ERR_MPI_OUT_OF_MEMORY/);
    t.notRegex(stderr, /FATAL|Assertion/);
  });

  test.serial(`${vendor}: a rank's open sends have one bound, whatever the number of destinations`, async (t) => {
    const options = { scratch, preload: 'counting.c', env: { MPI_IOC_CHUNK_BYTES: 70_000 } };
    const { code, stdout, stderr } = await launch(vendor, 2, [here('many-links.js')], options);
    t.is(code, 0, stderr);
    const most = Math.max(...counts(stdout).map(({ open }) => open));
    t.true(most > 500 && most <= 1024 + 2 * 60, `${most} at once`);
  });
}

if (vendors.includes('mpich')) {
  test.serial('mpich: on 8 hosts, no rank sends a broadcast more than 3 times', async (t) => {
    // MPICH then treats the ranks as if they were on so many hosts.
    const options = { scratch, preload: 'counting.c', env: { MPIR_CVAR_NUM_CLIQUES: 8, ARRAY_MIB: 8 } };
    const { stdout } = await passes(t, 'mpich', 12, ['oneBroadcast'], options);
    const copies = counts(stdout).map(({ bytes }) => Math.round(bytes / (8 * MIB)));
    t.deepEqual(copies.filter(Boolean).sort(), [1, 1, 2, 3]);
  });
}
