// A large `allreduce` by Rabenseifner's algorithm. Partners swap halves, and then quarters, until each rank has one part
// of the result; then they swap back. Each element is worked out on one rank, so all get the same bits.
import { shapeOf } from '../../foundations/codec/combine.js';
import { Step } from '../../foundations/protocol/collective-message.js';
import type { Link } from '../../foundations/transport/transport.js';
import { NOTHING, shareOf } from './share.js';
import type { Team } from './team.js';
import { AGREEMENT, type Rule, upAndDown } from './up-and-down.js';
import type { Steps, Turn } from './turn.js';

/** From here on, moving less is worth twice as many hops. */
const LEAST_BYTES = 2 ** 17;
/** A part travels in pieces, whose memory is used again. Smaller ones are so many that V8 compiles their way. */
const PIECE_BYTES = 2 ** 20;
const PIECES_AHEAD = 2;

/** Stands for any class of typed array. */
type Elements = Float64Array;
type Apply = (ours: Elements, theirs: Elements) => unknown;

const replace: Apply = (ours, theirs) => ours.set(theirs);

export function isReducedInParts(value: unknown): boolean {
  return ArrayBuffer.isView(value) && value.byteLength >= LEAST_BYTES;
}

/**
 * Leaves the result in `array`, which with `inPlace` the link reads without a copy. The first ranks pair off, to leave a
 * power of two. Neighbours on a host swap the most.
 */
export function* reduceInParts(
  link: Link,
  turn: Turn,
  team: Team,
  rule: Rule,
  array: Elements,
  inPlace: boolean,
): Steps {
  const agreement = yield* upAndDown(turn, team.inOrder, rule, shareOf(shapeOf(array)));
  if (agreement.failed) return agreement;
  const { ordering, position } = team.from(0);
  const { ranks } = ordering;
  const count = 2 ** (31 - Math.clz32(ranks.length));
  const pairs = ranks.length - count;
  const place = position < 2 * pairs ? position >> 1 : position - pairs;
  const piece = PIECE_BYTES / array.BYTES_PER_ELEMENT;
  const none = array.subarray(0, 0);

  /** Sends `given`, which only the partner's answer to it changes, and applies what the partner sends to `kept`. */
  function* swap(partner: number, given: Elements, kept: Elements, apply: Apply): Steps<void> {
    let sent = 0;
    const sendUpTo = (end: number): void => {
      for (; sent < Math.min(end, given.length); sent += piece)
        turn.send([partner], Step.Direct, shareOf(given.subarray(sent, sent + piece)), inPlace);
    };
    for (let at = 0; at < kept.length; at += piece) {
      sendUpTo(at + PIECES_AHEAD * piece);
      const theirs = (yield partner).value as Elements;
      apply(kept.subarray(at, at + piece), theirs);
      if (theirs.byteLength === PIECE_BYTES) link.recycle(new Uint8Array(theirs.buffer));
    }
    sendUpTo(Infinity);
  }

  function* halveAndDouble(whole: Elements, distance: number): Steps<void> {
    if (distance === count) return;
    const other = place ^ distance;
    const partner = ranks[other < pairs ? 2 * other : other + pairs];
    const halves = [whole.subarray(0, whole.length >>> 1), whole.subarray(whole.length >>> 1)];
    const [ours, theirs] = place < other ? halves : halves.reverse();
    yield* swap(partner, theirs, ours, rule.combine);
    yield* halveAndDouble(ours, 2 * distance);
    yield* swap(partner, ours, theirs, replace);
  }

  const mate = position < 2 * pairs ? ranks[position ^ 1] : undefined;
  if (mate !== undefined && position % 2 === 1) {
    yield* swap(mate, array, none, replace);
    yield* swap(mate, none, array, replace);
  } else {
    if (mate !== undefined) yield* swap(mate, none, array, rule.combine);
    yield* halveAndDouble(array, 1);
    if (mate !== undefined) yield* swap(mate, array, none, replace);
  }
  // The program may change its array once every piece has arrived.
  yield* upAndDown(turn, team.inOrder, AGREEMENT, NOTHING);
  // It also may once a stop has rejected its call. So the pieces are sound only if no rank had left by then.
  yield* upAndDown(turn, team.inOrder, AGREEMENT, NOTHING);
  return shareOf(array);
}
