// The geometric tree on ranks in memory, at 32 a host. With a seed the ranks take equal turns, as if each had a core.
import { createIoc, shareWork } from '@mpi-ioc/ioc-core';
import { memoryTransports } from '@mpi-ioc/ioc-core/memory';
import { range, sum } from '../test/support/work.js';
import { rootsOf, TREES, visitorOf } from './trees.js';

export async function sharedSearch(size) {
  const transports = memoryTransports({ size, seed: 1, hosts: range(size).map((rank) => `host${rank >> 5}`) });
  const ranks = await Promise.all(transports.map((transport) => createIoc({ transport })));
  const [visit, items] = [visitorOf(TREES.geometric), ranks.map(() => 0)];
  const search = (ioc) => shareWork(ioc, rootsOf(ioc), (node, push) => (items[ioc.rank]++, visit(node, push)));
  await Promise.all(ranks.map((ioc) => ioc.run(() => search(ioc))));
  const mean = sum(items) / size;
  return {
    messages: sum(ranks.map((ioc) => ioc.stats().messagesSent)) / size,
    most: Math.max(...items) / mean,
    fewest: Math.min(...items) / mean,
  };
}
