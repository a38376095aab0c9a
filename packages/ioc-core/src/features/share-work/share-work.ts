import { types } from 'node:util';
import { attempt, inTurn, raiseFirst } from '../../foundations/api/agreed.js';
import type { Ioc } from '../../foundations/api/ioc.js';
import { portsOf } from '../../foundations/api/ports.js';
import { checkFunction } from '../../foundations/support/checks.js';
import { argumentError } from '../../foundations/support/errors.js';
import { Sharer } from './sharer.js';
import { Stack } from './stack.js';

/**
 * Every rank calls it, with any items to begin with. `visit` runs once for each item, on some rank, and may `push` more. A
 * rank takes its newest item first, and steals from others when it has none. Ends with a barrier, and resolves to the number
 * of items of all ranks.
 *
 * @example
 * await shareWork(ioc, ioc.rank === 0 ? [root] : [], (node, push) => childrenOf(node).forEach(push));
 */
export async function shareWork<Item>(
  ioc: Ioc,
  items: Iterable<Item>,
  visit: (item: Item, push: (item: Item) => void) => unknown,
): Promise<number> {
  const { traceWork } = portsOf(ioc);
  const callers = { call: 'shareWork()', scope: ioc.scope('@mpi-ioc/share-work'), rank: ioc.rank, size: ioc.size };
  const { call, scope } = callers;
  const stackOfAll = attempt(callers, () => {
    if (typeof items?.[Symbol.iterator] !== 'function' || typeof items === 'string')
      throw argumentError('items', 'an array or an iterable', items);
    checkFunction('visit', visit);
    if (types.isGeneratorFunction(visit))
      throw argumentError('visit', 'a function that calls push(), not a generator', visit);
    return new Stack([...items], visit);
  });
  return inTurn(callers, async () => {
    const stack = await stackOfAll();
    const endTrace = traceWork(call);
    const sharer = new Sharer(ioc, callers, stack);
    try {
      await scope.barrier();
      sharer.announce();
      await scope.barrier();
      sharer.start();
      await scope.barrier();
    } finally {
      sharer.close();
      endTrace?.(stack.visited);
    }
    const [total] = await Promise.all([scope.allreduce(stack.visited, 'sum'), raiseFirst(callers, sharer.failure)]);
    // Only a barrier keeps what a quicker rank sends next from being handled before this call resolves.
    await scope.barrier();
    return total;
  });
}
