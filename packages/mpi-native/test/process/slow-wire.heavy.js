import test from 'ava';
import { withNamespaces } from '../../../../test/support/namespaces.js';
import { endLauncherAfter, job, twoHostJob, vendors } from '../support.js';

const env = { MPI_IOC_HEARTBEAT_TIMEOUT: '2' };
const onError = endLauncherAfter(/no sign of life/);
const WARNING = /Rank \d on \S+ has had no heartbeat from rank \d on \S+ for 2 s\. .* it waits on\.\n/g;

for (const vendor of vendors) {
  const slowly = (...args) => twoHostJob(vendor, [1, 1], ['process/slow-wire.js', ...args], { env, onError });

  for (const way of ['raw', 'attached', 'whileOpening']) {
    withNamespaces(test, `${vendor}: a slow transfer is no death: ${way}`, async (t) => {
      const { code, stdout, stderr } = await slowly(way);
      t.deepEqual([code, stdout, stderr.replace(WARNING, '')], [0, 'arrived\n'.repeat(2), '']);
    });
  }

  withNamespaces(test, `${vendor}: a host that is cut off in the middle of one is reported`, async (t) => {
    const { code, stderr } = await slowly('raw', 'cutOff');
    t.not(code, 0);
    t.regex(stderr, /Rank 1 on beta has given no sign of life for 2 s/);
  });

  withNamespaces(test, `${vendor}: so is a rank that is stopped in the middle of one`, async (t) => {
    const { code, stderr } = await slowly('raw', 'stopped');
    t.not(code, 0);
    t.regex(stderr, /Rank 0 on alpha has given no sign of life for 2 s/);
  });
}

if (vendors.includes('mpich')) {
  test.serial('mpich: where the network shows nothing of a transfer, a silence only warns', async (t) => {
    // MPICH takes the ranks for two hosts', and they talk without TCP.
    const options = { env: { ...env, MPIR_CVAR_NOLOCAL: '1' } };
    const { code, stderr } = await job('mpich', 2, ['process/dying.js', 'pausesInALargeCall'], options);
    t.is(code, 0);
    t.regex(stderr, WARNING);
  });
}
