// A large `allreduce` by Rabenseifner's algorithm. Partners swap halves, and then quarters, until each rank has one part
// of the result; then they swap back. Each element is worked out on one rank, so all get the same bits.
import { shapeOf } from '../../../foundations/codec/combine.js';
import type { Stretch, Trade } from '../../../foundations/transport/transport.js';
import { Pass } from './pass.js';
import type { Steps } from './script.js';
import { failure, shareOf } from './share.js';
import { ShuttledSwap } from './shuttled-swap.js';
import { type Reduction, Swap } from './swap.js';
import type { Run } from './turn.js';

/** From here on, moving less is worth twice as many hops. */
const LEAST_BYTES = 2 ** 17;

/** What happens to the elements that a rank keeps in a swap. */
const enum Use {
  Replace,
  Combine,
  CombineAndReturn,
}

export function isReducedInParts(value: unknown): boolean {
  return ArrayBuffer.isView(value) && value.byteLength >= LEAST_BYTES;
}

/**
 * Leaves the result in the loan's. The first ranks pair off, to leave a power of two. Neighbours on a host swap the most.
 */
export function* reduceInParts(call: Reduction): Steps {
  const { link, turn, named, loan } = call;
  const team = turn.members;
  const { result } = loan;
  const { length } = result;
  const agreement = yield new Pass(turn, team.inOrder, named.rule, shapeOf(result));
  if (agreement.failed) return agreement;
  turn.borrows = true;
  const { ordering, position } = team.from(0);
  const { ranks } = ordering;
  const count = 2 ** (31 - Math.clz32(ranks.length));
  const pairs = ranks.length - count;
  const place = position < 2 * pairs ? position >> 1 : position - pairs;
  const all = (): Stretch => ({ start: 0, end: length });
  const none = { start: 0, end: 0 };

  loan.check();
  const empty = loan.result.subarray(0, 0);
  const channel = link.combine(named.name, empty, empty, empty) ? link.channel : undefined;

  function swap(partner: number, giving: Stretch, keeping: Stretch, use: Use): Run {
    const combine = use === Use.Replace ? undefined : named.name;
    const trade: Trade = { combine, returns: use === Use.CombineAndReturn, giving, keeping };
    return channel?.isNeighbour(partner)
      ? new ShuttledSwap(call, partner, trade, channel.shuttle)
      : new Swap(call, partner, trade);
  }

  function* halveAndDouble({ start, end }: Stretch, distance: number): Steps<void> {
    const other = place ^ distance;
    const partner = ranks[other < pairs ? 2 * other : other + pairs];
    const middle = start + Math.floor((end - start) / 2);
    const halves = [
      { start, end: middle },
      { start: middle, end },
    ];
    const [ours, theirs] = place < other ? halves : halves.reverse();
    if (2 * distance === count) return void (yield swap(partner, theirs, ours, Use.CombineAndReturn));
    yield swap(partner, theirs, ours, Use.Combine);
    yield* halveAndDouble(ours, 2 * distance);
    yield swap(partner, ours, theirs, Use.Replace);
  }

  const mate = position < 2 * pairs ? ranks[position ^ 1] : undefined;
  if (mate !== undefined && position % 2 === 1) {
    yield swap(mate, all(), none, Use.Replace);
    yield swap(mate, none, all(), Use.Replace);
  } else {
    if (mate !== undefined) yield swap(mate, none, all(), Use.Combine);
    if (count > 1) yield* halveAndDouble(all(), 1);
    if (mate !== undefined) yield swap(mate, all(), none, Use.Replace);
  }
  loan.repay();
  loan.check();
  return loan.isSpoiled ? failure("a rank's into was detached or resized during the call") : shareOf(loan.into);
}
