// `allreduce` and `allgather`.
import { BUILT_IN, type BuiltIn, builtIn, shapeOf, synchronous } from '../../foundations/codec/combine.js';
import { compact } from '../../foundations/codec/compact.js';
import { type Share, Step } from '../../foundations/protocol/collective-message.js';
import { sizeOf } from '../../foundations/support/size-of.js';
import { shareCodec } from '../../foundations/wire/collective-codec.js';
import { shareOf } from './share.js';
import type { Team, Tree } from './team.js';
import { type Rule, trip } from './trip.js';
import type { Steps, Turn } from './turn.js';

const LARGE_SHARE_BYTES = 2 ** 20;
/** From here on, moving less is worth twice as many hops. */
const IN_PARTS_BYTES = 2 ** 17;

/** Of an array that is reduced in parts, only the words for its shape make the trip. */
export const NUMERIC = Object.fromEntries(
  BUILT_IN.map((name): [BuiltIn, Rule] => {
    const combine = builtIn(name);
    return [
      name,
      {
        combine: (left, right) => (typeof left === 'string' ? left : combine(left, right)),
        shapeOf: (value) => (typeof value === 'string' ? value : shapeOf(value)),
        symmetric: true,
      },
    ];
  }),
) as Record<BuiltIn, Rule>;

export function byFunction(combine: Rule['combine']): Rule {
  return {
    combine: synchronous('combine', combine),
    isLarge: (value) => (typeof value === 'object' || typeof value === 'string') && sizeOf(value) >= LARGE_SHARE_BYTES,
    settle: (value) => compact(value, shareCodec),
  };
}

/** Each share is a list. None is held back as large, since all end up on every rank anyway. */
export const CONCATENATION: Rule = { combine: (left, right) => (left as unknown[]).concat(right as unknown[]) };

export function isReducedInParts(value: unknown): boolean {
  return ArrayBuffer.isView(value) && value.byteLength >= IN_PARTS_BYTES;
}

/** Leaves the result in `array`. */
export function* reduceInParts(turn: Turn, team: Team, rule: Rule, array: Float64Array): Steps {
  const agreement: Share = yield* trip(turn, team.inOrder, rule, shareOf(shapeOf(array)));
  if (agreement.failed) return agreement;
  yield* halveAndDouble(turn, team.from(0), rule, array);
  return shareOf(array);
}

/**
 * Rabenseifner's algorithm. Partners swap halves, and then quarters, until each rank has one part of the result; then
 * they swap back. Each element is worked out on one rank, so all get the same bits. The first ranks pair off beforehand,
 * to leave a power of two. Neighbours on a host swap the largest parts.
 */
function* halveAndDouble(turn: Turn, { lineup, position }: Tree, { combine }: Rule, array: Float64Array): Steps<void> {
  const { ranks } = lineup;
  const count = 2 ** (31 - Math.clz32(ranks.length));
  const pairs = ranks.length - count;
  const place = position < 2 * pairs ? position >> 1 : position - pairs;
  const send = (rank: number, part: Float64Array): void => turn.send([rank], Step.Direct, shareOf(part), false);

  function* share(whole: Float64Array, distance: number): Steps<void> {
    if (distance === count) return;
    const other = place ^ distance;
    const partner = ranks[other < pairs ? 2 * other : other + pairs];
    const halves = [whole.subarray(0, whole.length >>> 1), whole.subarray(whole.length >>> 1)];
    const [ours, theirs] = place < other ? halves : halves.reverse();
    send(partner, theirs);
    combine(ours, (yield partner).value);
    yield* share(ours, 2 * distance);
    send(partner, ours);
    theirs.set((yield partner).value as Float64Array);
  }

  if (position >= 2 * pairs) return yield* share(array, 1);
  const mate = ranks[position ^ 1];
  if (position % 2 === 1) {
    send(mate, array);
    return array.set((yield mate).value as Float64Array);
  }
  combine(array, (yield mate).value);
  yield* share(array, 1);
  send(mate, array);
}
