// The engine's sort calls `compare` from outside compiled code, which costs several times the comparison.
import { compileApart } from '../../foundations/codec/source.js';
import type { Compare } from './order.js';

/** Below this, compiling costs more than it saves. */
const FEWEST_COMPILED = 20_000;

const SOURCE = `
  function merge(from, to, low, middle, high) {
    let left = low, right = middle, at = low;
    if (order(from[middle], from[middle - 1]) < 0)
      while (left < middle && right < high) to[at++] = order(from[right], from[left]) < 0 ? from[right++] : from[left++];
    while (left < middle) to[at++] = from[left++];
    while (right < high) to[at++] = from[right++];
  }
  // Both lists hold the items of the runs from first up to end, and the second gets them merged.
  function mergeRuns(from, to, starts, first, end) {
    if (end - first < 2) return;
    const middle = (first + end) >>> 1;
    mergeRuns(to, from, starts, first, middle);
    mergeRuns(to, from, starts, middle, end);
    if (starts === undefined) merge(from, to, first, middle, end);
    else merge(from, to, starts[first], starts[middle], starts[end]);
  }
  return (items, starts) => mergeRuns(items.slice(), items, starts, 0, starts === undefined ? items.length : starts.length - 1);`;

export class Sorter<Item> {
  private compiled: ((items: Item[], starts: number[] | undefined) => void) | undefined;

  constructor(private readonly order: Compare<Item>) {}

  /** Stable and in place. `starts` has those of sorted runs that are not empty, and the end of the last. */
  sort(items: Item[], starts?: number[]): Item[] {
    if (items.length < FEWEST_COMPILED) return items.sort(this.order);
    this.compiled ??= compileApart({ order: this.order }, SOURCE) as typeof this.compiled & object;
    this.compiled(items, starts);
    return items;
  }
}
