// `allreduce` and `allgather`.
import { BUILT_IN, type BuiltIn, builtIn, shapeOf, synchronous } from '../../../foundations/codec/combine.js';
import { compact } from '../../../foundations/codec/compact.js';
import { type Elements, isAlike } from '../../../foundations/codec/plain-arrays.js';
import { Call } from '../../../foundations/protocol/collective-message.js';
import { sizeOf } from '../../../foundations/support/size-of.js';
import type { Link } from '../../../foundations/transport/transport.js';
import { shareCodec } from '../../../foundations/steps/format.js';
import { type Rule, ruleOf } from './rule.js';

const LARGE_SHARE_BYTES = 2 ** 20;

/** Below this, a loop in JavaScript is over before a call of the link has begun. */
const FEWEST_FOR_THE_LINK = 128;

export interface Named {
  readonly name: BuiltIn;
  readonly rule: Rule;
  readonly call: Call;
  readonly combineInto: (into: Elements, left: Elements, right: Elements) => Elements;
}

/** Of an array that is reduced in parts, only the words for its shape go up and down the tree. */
const wordsFor = (value: unknown): unknown => (typeof value === 'string' ? value : shapeOf(value));

function misfit(left: unknown, right: unknown): [unknown, unknown] | undefined {
  if (typeof left === 'number' && typeof right === 'number') return undefined;
  if (typeof left === 'object' && typeof right === 'object' && isAlike(left as Elements, right as Elements))
    return undefined;
  return wordsFor(left) === wordsFor(right) ? undefined : [wordsFor(left), wordsFor(right)];
}

function namedRule(link: Link, name: BuiltIn): Named {
  const portable = builtIn(name);
  const combineInto = (into: Elements, left: Elements, right: Elements): Elements => {
    if (into.length < FEWEST_FOR_THE_LINK || !link.combine(name, into, left, right)) portable(left, right, into);
    return into;
  };
  const combine: Rule['combine'] = (left, right, rightIsOwn) => {
    if (typeof left !== 'object') return typeof left === 'string' ? left : portable(left, right);
    return combineInto((rightIsOwn ? right : left) as Elements, left as Elements, right as Elements);
  };
  return {
    name,
    call: Call.Sum + BUILT_IN.indexOf(name),
    rule: ruleOf({ combine, misfit, symmetric: true }),
    combineInto,
  };
}

export function namedRules(link: Link): Record<BuiltIn, Named> {
  return { sum: namedRule(link, 'sum'), min: namedRule(link, 'min'), max: namedRule(link, 'max') };
}

export function byFunction(combine: (left: unknown, right: unknown) => unknown): Rule {
  return ruleOf({
    combine: synchronous('combine', combine),
    isLarge: (value) => (typeof value === 'object' || typeof value === 'string') && sizeOf(value) >= LARGE_SHARE_BYTES,
    settle: (value) => compact(value, shareCodec),
  });
}

/** Each share is a list. None is held back as large, since all end up on every rank anyway. */
export const CONCATENATION = ruleOf({
  combine: (left, right) => (left as unknown[]).concat(right as unknown[]),
  symmetric: true,
});
