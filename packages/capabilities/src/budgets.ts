import { checkOptions, checkRanks } from './budget-arguments.js';
import type { MemoryBudgetOptions, RankMemory } from './types.js';

const DEFAULT_FRACTION = 0.8;

/**
 * Shares each host's usable memory among its ranks, as evenly as their limits allow.
 *
 * A host's ranks together get at most `fraction` of its available RAM. A limit may be a whole job's, as under
 * Slurm, so the ranks with that limit or a lower one together get at most `fraction` of it too.
 *
 * @param ranks - The records that `onStartup` gets, one for every rank.
 * @returns Whole bytes, indexed by rank.
 * @throws A `TypeError` with the code `ERR_CAPABILITIES_ARGUMENT`, for a bad record or option.
 */
export function memoryBudgets(ranks: readonly RankMemory[], options: MemoryBudgetOptions = {}): number[] {
  checkRanks(ranks);
  checkOptions(options);
  const { fraction = DEFAULT_FRACTION } = options;

  const budgets = new Array<number>(ranks.length).fill(0);
  for (const neighbours of groupBy(ranks, ({ host }) => host).values()) {
    // Ranks measure at different moments; the lowest reading is the safe one.
    const available = least(neighbours.map(({ capabilities }) => capabilities.availableRamBytes));
    const tiers = groupBy(neighbours, ({ capabilities }) =>
      Math.floor(fraction * Math.min(available, capabilities.memoryLimitBytes)),
    );
    for (const [rank, bytes] of share(tiers)) budgets[rank] = bytes;
  }
  return budgets;
}

/**
 * Shares out one host, whose ranks are grouped by ceiling. Cgroups nest, so each ceiling must hold its own tier
 * and all lower ones. From the lowest up, a tier takes the most that still leaves as much for each rank above it.
 */
function* share(byCeiling: Map<number, RankMemory[]>): Generator<[rank: number, bytes: number]> {
  const tiers = [...byCeiling].sort(([a], [b]) => a - b);
  let given = 0;
  for (const [index, [, members]] of tiers.entries()) {
    let bytes = Infinity;
    let sharers = 0;
    for (const [ceiling, tier] of tiers.slice(index)) {
      sharers += tier.length;
      bytes = Math.min(bytes, Math.floor((ceiling - given) / sharers));
    }
    for (const { rank } of members) yield [rank, bytes];
    given += bytes * members.length;
  }
}

function least(values: readonly number[]): number {
  return values.reduce((a, b) => Math.min(a, b));
}

function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
