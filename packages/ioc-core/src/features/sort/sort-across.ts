import { agreed, attempt, type Callers, inTurn } from '../../foundations/api/agreed.js';
import type { Ioc } from '../../foundations/api/ioc.js';
import { Copier } from '../../foundations/codec/copier.js';
import { checkFunction } from '../../foundations/support/checks.js';
import { argumentError, IocError } from '../../foundations/support/errors.js';
import { findCuts } from './cuts.js';
import { Sorter } from './merge-sort.js';
import { checkedOrder, type Compare, comparesAny } from './order.js';

const NO_ORDER =
  'sortAcross() failed: compare returned NaN for every item. Check the names of its fields, and compare texts with <.';

const copier = new Copier('items');

/**
 * Every rank calls it. Resolves to this rank's share of all ranks' items, sorted: rank 0 has the first. Equal items keep
 * their order, by rank and then by place. The shares differ by one item at most.
 *
 * @example
 * const mostFrequentFirst = await sortAcross(ioc, counts.local, ([, a], [, b]) => b - a);
 */
export async function sortAcross<Item>(
  ioc: Ioc,
  items: Iterable<Item>,
  compare: (a: Item, b: Item) => number,
): Promise<Item[]> {
  if (typeof ioc?.scope !== 'function') throw argumentError('ioc', 'what createIoc() gives', ioc);
  const sorters = { call: 'sortAcross()', scope: ioc.scope('@mpi-ioc/sort'), rank: ioc.rank, size: ioc.size };
  const order = checkedOrder(compare);
  const sorter = new Sorter(order);
  const sortedOwn = attempt(sorters, () => {
    if (typeof items?.[Symbol.iterator] !== 'function') throw argumentError('items', 'an array or an iterable', items);
    checkFunction('compare', compare);
    const sorted = sorter.sort(copier.copyList([...items]) as Item[]);
    return { sorted, isComparable: comparesAny(sorted, compare) };
  });
  return inTurn(sorters, async () => {
    const { sorted, isComparable } = await sortedOwn();
    const [total, comparable] = await sorters.scope.allreduce(
      Float64Array.of(sorted.length, Number(isComparable)),
      'sum',
    );
    if (total > 1 && comparable === 0) throw new IocError('ERR_IOC_COLLECTIVE', NO_ORDER);
    return deal(sorters, sorted, total, order, sorter);
  });
}

async function deal<Item>(
  sorters: Callers,
  sorted: Item[],
  total: number,
  order: Compare<Item>,
  sorter: Sorter<Item>,
): Promise<Item[]> {
  if (sorters.size === 1) return sorted;
  const cuts = await findCuts(sorters, sorted, total, order);
  const { rank, scope } = sorters;
  const parts = cuts.slice(1).map((end, to) => sorted.slice(cuts[to], end));
  sorted.length = 0;
  // These are copies already, which the call would copy again.
  const [kept] = parts.splice(rank, 1, []);
  const runs = await scope.alltoall(parts);
  parts.length = 0;
  runs[rank] = kept;
  const starts = [0];
  for (const { length } of runs) if (length > 0) starts.push(starts[starts.length - 1] + length);
  return agreed(sorters, () => sorter.sort(([] as Item[]).concat(...runs), starts));
}
