import test from 'ava';
import { withNamespaces } from '../support/namespaces.js';
import { launchers } from './launchers.js';
import { blocks, crowded, cyclic } from './layouts.js';
import { inCluster, jobCommand, passed } from './support.js';

const PLACED = ['reductions', 'shardedMap', 'pool', 'hostCache'];
const RELAYED = ['sharedBroadcast', 'copiedBroadcast', 'everyRankBroadcasts'];

for (const launcher of launchers) {
  const uneven = launcher.placesFreely ? blocks(1, 4, 1, 2, 1) : crowded(5, 9);
  const jobs = {
    'nine ranks dealt to four hosts in turn': [cyclic(4, 9), [...PLACED, ...RELAYED]],
    'nine ranks spread unevenly over five hosts': [uneven, [...PLACED, ...RELAYED]],
    'relays of three hops, on eight hosts': [cyclic(8, 10), RELAYED],
  };
  for (const [title, [layout, cases]] of Object.entries(jobs)) {
    withNamespaces(test, `${launcher.name}: ${title}`, async (t) => {
      passed(t, await inCluster(launcher, layout, jobCommand(launcher, layout, cases)), cases);
    });
  }
}
