// The tree of a reduction. Each subtree is a range of ranks, so values meet in rank order; and consecutive ranks of one
// host meet before their share leaves it. It is binomial within each such run, and then among the runs' first ranks.
import { memoized } from '../support/memoized.js';

export interface TreePlace {
  /** -1 for rank 0. */
  readonly parent: number;
  /** In rising order. Each one's subtree ends where the next begins, and the last one's at `end`. */
  readonly children: readonly number[];
  readonly end: number;
}

/** The first rank of each run, and then the number of ranks. Thousands of in-memory ranks share one list of names. */
const runStarts = memoized((hostNames: readonly string[]) => [
  ...[...hostNames.keys()].filter((rank) => hostNames[rank] !== hostNames[rank - 1]),
  hostNames.length,
]);

/** Of place `index` among `count`. */
function binomial(index: number, count: number): TreePlace {
  const span = index === 0 ? count : index & -index;
  const end = Math.min(index + span, count);
  const children = [];
  for (let step = 1; index + step < end; step *= 2) children.push(index + step);
  return { parent: index === 0 ? -1 : index - span, children, end };
}

function star(index: number, count: number): TreePlace {
  if (index > 0) return { parent: 0, children: [], end: index + 1 };
  return { parent: -1, children: [...Array(count).keys()].slice(1), end: count };
}

/** With `flat`, the first rank of a run is the parent of all the others. */
export function placeInTree(rank: number, hostNames: readonly string[], flat = false): TreePlace {
  const starts = runStarts(hostNames);
  const run = starts.findLastIndex((start) => start <= rank);
  const first = starts[run];
  const local = (flat ? star : binomial)(rank - first, starts[run + 1] - first);
  const children = local.children.map((index) => first + index);
  if (rank > first) return { parent: first + local.parent, children, end: first + local.end };
  const far = binomial(run, starts.length - 1);
  children.push(...far.children.map((index) => starts[index]));
  return { parent: run === 0 ? -1 : starts[far.parent], children, end: starts[far.end] };
}
