import test from 'ava';
import { withNamespaces } from '../../../../test/support/namespaces.js';
import { distinctNames } from '../../dist/link/hosts.js';
import { job, passed, twoHostJob, vendors } from '../support.js';

for (const vendor of vendors) {
  test.serial(`${vendor}: a link moves frames and attachments whole and in order`, async (t) => {
    passed(t, await job(vendor, 3, ['transfers/link.js']), 3);
  });

  withNamespaces(test, `${vendor}: a link works over TCP, even from a busy sender`, async (t) => {
    const cases = ['hosts', 'frameSizes', 'attachments', 'busySender'];
    const result = await twoHostJob(vendor, [2, 1], ['transfers/link.js', ...cases]);
    passed(t, result, 3);
    t.is(result.stdout.match(/^hosts alpha,alpha,beta$/gm).length, 3);
  });
}

test('hosts that share a name are told apart', (t) => {
  const hosts = [
    [0, 'a'],
    [1, 'a'],
    [0, 'a'],
    [3, 'b'],
    [1, 'a'],
    [5, 'a'],
  ].map(([leader, name]) => ({ leader, name }));
  t.deepEqual(distinctNames(hosts), ['a', 'a#2', 'a', 'b', 'a#2', 'a#3']);
});
