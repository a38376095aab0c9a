// A large `allreduce` by Rabenseifner's algorithm. Partners swap halves, and then quarters, until each rank has one part
// of the result; then they swap back. Each element is worked out on one rank, so all get the same bits.
import { shapeOf } from '../../foundations/codec/combine.js';
import { type Elements, giveUp } from '../../foundations/codec/plain-arrays.js';
import { type CollectiveMessage, Step } from '../../foundations/protocol/collective-message.js';
import type { Link } from '../../foundations/transport/transport.js';
import type { Loan, Stretch } from './loan.js';
import type { NamedRule } from './reductions.js';
import { NOTHING, shareOf } from './share.js';
import type { Team } from './team.js';
import { AGREEMENT, upAndDown } from './up-and-down.js';
import type { Steps, Turn } from './turn.js';

/** From here on, moving less is worth twice as many hops. */
const LEAST_BYTES = 2 ** 17;
/** A part travels in pieces. Within a host they stay in the cache, and between hosts their memory is used again. */
const PIECE_BYTES = { near: 2 ** 18, far: 2 ** 20 };

export function isReducedInParts(value: unknown): boolean {
  return ArrayBuffer.isView(value) && value.byteLength >= LEAST_BYTES;
}

/** What happens to the elements that a rank keeps in a swap. */
const enum Use {
  Replace,
  Combine,
  /** They are then final, and go back at once, while they are in the cache. */
  CombineAndReturn,
}

/**
 * Leaves the result in the loan's. With `stable`, the link reads that without a copy. The first ranks pair off, to leave
 * a power of two. Neighbours on a host swap the most.
 */
export function* reduceInParts(
  link: Link,
  turn: Turn,
  team: Team,
  rule: NamedRule,
  loan: Loan,
  stable: boolean,
): Steps {
  const { result } = loan;
  const agreement = yield* upAndDown(turn, team.inOrder, rule, shareOf(shapeOf(result)));
  if (agreement.failed) return agreement;
  turn.borrows = true;
  const { ordering, position } = team.from(0);
  const { ranks } = ordering;
  const count = 2 ** (31 - Math.clz32(ranks.length));
  const pairs = ranks.length - count;
  const place = position < 2 * pairs ? position >> 1 : position - pairs;
  const all = (): Stretch => ({ start: 0, end: result.length });
  const none = { start: 0, end: 0 };

  /** Sends `giving`, which only the partner's answer to it changes, and applies what the partner sends to `keeping`. */
  function* swap(partner: number, giving: Stretch, keeping: Stretch, use: Use): Steps<void> {
    const isNear = link.hostNames[partner] === link.hostNames[link.rank];
    const piece = (isNear ? PIECE_BYTES.near : PIECE_BYTES.far) / result.BYTES_PER_ELEMENT;
    const [unsent, kept, returned] = [{ ...giving }, { ...keeping }, { ...giving }];
    const pieces = Math.ceil(Math.max(giving.end - giving.start, keeping.end - keeping.start) / piece);
    const nextOf = (array: Elements, { start, end }: Stretch): Elements =>
      array.subarray(start, Math.min(start + piece, end));
    const send = (elements: Elements, own: boolean): number => {
      turn.send(partner, Step.Direct, shareOf(elements), stable && own);
      return elements.length;
    };
    const apply = ({ value, borrowed }: CollectiveMessage, stretch: Stretch, combines: boolean): Elements => {
      const [ours, theirs] = [nextOf(result, stretch), value as Elements];
      if (combines) rule.combineInto(ours, nextOf(loan.source, stretch), theirs);
      else ours.set(theirs);
      stretch.start += ours.length;
      if (theirs.byteLength === PIECE_BYTES.far) link.recycle(new Uint8Array(theirs.buffer));
      else if (!borrowed) giveUp(theirs);
      return ours;
    };
    loan.unwritten = [unsent, kept];
    // Each rank is a piece ahead with what it gives, and a piece behind with what comes back. An empty piece paces too.
    unsent.start += send(nextOf(loan.source, unsent), !loan.isOpen);
    for (let index = 1; index <= pieces; index++) {
      if (index < pieces) unsent.start += send(nextOf(loan.source, unsent), !loan.isOpen);
      const ours = apply(yield partner, kept, use !== Use.Replace);
      if (use !== Use.CombineAndReturn) continue;
      send(ours, true);
      if (index > 1) apply(yield partner, returned, false);
    }
    loan.repay();
    if (use === Use.CombineAndReturn) apply(yield partner, returned, false);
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
    if (2 * distance === count) return yield* swap(partner, theirs, ours, Use.CombineAndReturn);
    yield* swap(partner, theirs, ours, Use.Combine);
    yield* halveAndDouble(ours, 2 * distance);
    yield* swap(partner, ours, theirs, Use.Replace);
  }

  const mate = position < 2 * pairs ? ranks[position ^ 1] : undefined;
  if (mate !== undefined && position % 2 === 1) {
    yield* swap(mate, all(), none, Use.Replace);
    yield* swap(mate, none, all(), Use.Replace);
  } else {
    if (mate !== undefined) yield* swap(mate, none, all(), Use.Combine);
    if (count > 1) yield* halveAndDouble(all(), 1);
    if (mate !== undefined) yield* swap(mate, all(), none, Use.Replace);
  }
  loan.repay();
  // The program may change its array once every piece has arrived.
  yield* upAndDown(turn, team.inOrder, AGREEMENT, NOTHING);
  // It also may once a stop has rejected its call. So the pieces are sound only if no rank had left by then.
  yield* upAndDown(turn, team.inOrder, AGREEMENT, NOTHING);
  return shareOf(result);
}
