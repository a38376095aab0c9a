// Finds where to cut each rank's sorted items, so that the ranks' shares differ by one item at most.
//
// Equal items are ordered by rank and then by index, so no two tie. Each round draws a few pivots from every gap in which
// a share begins, and counts the items before each. That narrows the gaps, and a rank holds only one round's pivots.
import { scramble } from '../../foundations/support/scramble.js';
import { agreed, type Callers } from '../../foundations/api/agreed.js';
import type { Compare } from './order.js';

const PIVOTS_PER_SHARE = 4;
/** A round narrows a gap to about a third. Only a `compare` that contradicts itself needs so many. */
const MOST_ROUNDS = 64;

/** A place in the order: how many of this rank's items lie before it, and how many of all ranks'. */
interface Cut {
  readonly own: number;
  readonly all: number;
}

interface Gap {
  readonly low: Cut;
  readonly high: Cut;
  /** The ranks whose shares begin inside it, in rising order. */
  readonly shares: number[];
}

interface Pivot<Item> {
  readonly item: Item;
  readonly gap: number;
  readonly rank: number;
  readonly index: number;
}

/** Of `total` items, rank r is to get `sorted.slice(cuts[r], cuts[r + 1])`. The cuts never fall, whatever `compare` does. */
export async function findCuts<Item>(
  sorters: Callers,
  sorted: Item[],
  total: number,
  compare: Compare<Item>,
): Promise<number[]> {
  const { scope, rank, size } = sorters;
  const startOf = (share: number): number => share * Math.floor(total / size) + Math.min(share, total % size);
  const cuts = Array.from({ length: size + 1 }, () => sorted.length);

  /** Puts each share's cut at the last of the `known` that is not past its start, and gives the gaps that remain. */
  function narrow(shares: number[], known: Cut[]): Gap[] {
    const gaps: Gap[] = [];
    let at = 0;
    for (const share of shares) {
      while (at + 1 < known.length && known[at + 1].all <= startOf(share)) at++;
      cuts[share] = known[at].own;
      if (known[at].all === startOf(share)) continue;
      if (gaps.at(-1)?.low !== known[at]) gaps.push({ low: known[at], high: known[at + 1], shares: [] });
      gaps[gaps.length - 1].shares.push(share);
    }
    return gaps;
  }

  const ends = [
    { own: 0, all: 0 },
    { own: sorted.length, all: total },
  ];
  let gaps = narrow([...cuts.keys()], ends);
  for (let round = 0; gaps.length > 0 && round < MOST_ROUNDS; round++) {
    const drawn = drawPivots(sorted, gaps, rank, round);
    const pivots = await scope.allreduce(drawn, (left, right) => left.concat(right));
    const own = await agreed(sorters, () => {
      pivots.sort((a, b) => a.gap - b.gap || compare(a.item, b.item));
      let place = 0;
      return Float64Array.from(pivots, (pivot) => {
        const { low, high } = gaps[pivot.gap];
        return (place = placeOf(pivot, sorted, Math.max(place, low.own), high.own, rank, compare));
      });
    });
    const all = await scope.allreduce(own, 'sum');
    const known = gaps.map(({ low }) => [low]);
    pivots.forEach(({ gap }, index) => known[gap].push({ own: own[index], all: all[index] }));
    gaps = gaps.flatMap(({ shares, high }, gap) => narrow(shares, [...known[gap], high]));
  }
  return cuts;
}

/** Evenly spaced, from a start that differs by rank, so that a rank with few items has its fair chance. */
function drawPivots<Item>(sorted: Item[], gaps: Gap[], rank: number, round: number): Pivot<Item>[] {
  const pivots: Pivot<Item>[] = [];
  gaps.forEach(({ low, high, shares }, gap) => {
    const stride = Math.max(1, (high.all - low.all) / (PIVOTS_PER_SHARE * shares.length));
    const chance = scramble(scramble(scramble(rank + 1) + round) + gap) / 2 ** 32;
    for (let at = low.own + chance * stride; at < high.own; at += stride)
      pivots.push({ item: sorted[Math.floor(at)], gap, rank, index: Math.floor(at) });
  });
  return pivots;
}

/** How many of this rank's items come before the pivot, within `low` and `high`. */
function placeOf<Item>(
  pivot: Pivot<Item>,
  sorted: Item[],
  low: number,
  high: number,
  rank: number,
  compare: Compare<Item>,
): number {
  if (pivot.rank === rank) return Math.max(low, pivot.index);
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    // Like the engine's sort, it asks only whether the later item is less, so `a < b ? -1 : 1` is stable too.
    const before =
      rank < pivot.rank ? compare(pivot.item, sorted[middle]) >= 0 : compare(sorted[middle], pivot.item) < 0;
    if (before) low = middle + 1;
    else high = middle;
  }
  return low;
}
