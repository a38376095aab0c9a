// `allreduce` and `allgather`.
import { BUILT_IN, type BuiltIn, builtIn, shapeOf, synchronous } from '../../foundations/codec/combine.js';
import { compact } from '../../foundations/codec/compact.js';
import { sizeOf } from '../../foundations/support/size-of.js';
import { shareCodec } from '../../foundations/wire/collective-codec.js';
import type { Rule } from './up-and-down.js';

const LARGE_SHARE_BYTES = 2 ** 20;

/** Of an array that is reduced in parts, only the words for its shape go up and down the tree. */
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
