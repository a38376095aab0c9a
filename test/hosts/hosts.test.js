import test from 'ava';
import { vendors } from '../support/jobs.js';
import { withNamespaces } from '../support/namespaces.js';
import { passes } from './support.js';

for (const vendor of vendors) {
  test.serial(`${vendor}: a host holds a shared array once, and frees it`, async (t) => {
    const { stderr } = await passes(t, vendor, 3, ['sharedCache', 'sharedBroadcast', 'sharedBcast', 'order'], {
      env: { ARRAY_MIB: 96 },
    });
    t.is(stderr, '');
  });

  withNamespaces(
    test,
    `${vendor}: a large array crosses to another host once, in order, and past busy ranks`,
    async (t) => {
      const cases = ['broadcastCrossesOnce', 'sharedRequestCrossesOnce', 'cacheCrossesOnce', 'order', 'busyRelay'];
      cases.push('bcastCrossesOnce', 'sharedBcastCrossesOnce');
      t.is((await passes(t, vendor, [1, 2], cases, { env: { ARRAY_MIB: 8 } })).stderr, '');
    },
  );
}
