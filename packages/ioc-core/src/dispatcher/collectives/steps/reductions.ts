// `allreduce` and `allgather`.
import { BUILT_IN, type BuiltIn, builtIn, shapeOf, synchronous } from '../../../foundations/codec/combine.js';
import { compact } from '../../../foundations/codec/compact.js';
import { type Elements, giveUp, isAlike } from '../../../foundations/codec/plain-arrays.js';
import { Call } from '../../../foundations/protocol/collective-message.js';
import { sizeOf } from '../../../foundations/support/size-of.js';
import type { Link } from '../../../foundations/transport/transport.js';
import { shareCodec } from '../../../foundations/wire/collective-codec.js';
import { failure, shareOf } from './share.js';
import type { Tree } from './team.js';
import type { Steps, Turn } from './turn.js';
import { type Rule, upAndDown } from './up-and-down.js';

const LARGE_SHARE_BYTES = 2 ** 20;

/** Below this, a loop in JavaScript is over before a call of the link has begun. */
const FEWEST_FOR_THE_LINK = 128;

export interface NamedRule extends Rule {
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

function namedRule(link: Link, name: BuiltIn): NamedRule {
  const portable = builtIn(name);
  const combineInto = (into: Elements, left: Elements, right: Elements): Elements => {
    if (into.length < FEWEST_FOR_THE_LINK || !link.combine(name, into, left, right)) portable(left, right, into);
    return into;
  };
  const combine: Rule['combine'] = (left, right, rightIsOwn) => {
    if (typeof left !== 'object') return typeof left === 'string' ? left : portable(left, right);
    return combineInto((rightIsOwn ? right : left) as Elements, left as Elements, right as Elements);
  };
  return { call: Call.Sum + BUILT_IN.indexOf(name), combine, combineInto, misfit, symmetric: true, changesSent: true };
}

export function namedRules(link: Link): Record<BuiltIn, NamedRule> {
  return { sum: namedRule(link, 'sum'), min: namedRule(link, 'min'), max: namedRule(link, 'max') };
}

/** An array that is too small to be worth parts. `own` is a copy, in which the work is done. */
export function* reduceWhole(turn: Turn, tree: Tree, rule: NamedRule, own: Elements, into = own): Steps {
  turn.borrows = true;
  const result = yield* upAndDown(turn, tree, rule, shareOf(own));
  if (result.failed) return result;
  if (!isAlike(result.value as Elements, into)) return failure('into was detached or resized during the call');
  if (result.value !== into) into.set(result.value as Elements);
  if (own !== into) giveUp(own);
  return shareOf(into);
}

export function byFunction(combine: (left: unknown, right: unknown) => unknown): Rule {
  return {
    combine: synchronous('combine', combine),
    isLarge: (value) => (typeof value === 'object' || typeof value === 'string') && sizeOf(value) >= LARGE_SHARE_BYTES,
    settle: (value) => compact(value, shareCodec),
  };
}

/** Each share is a list. None is held back as large, since all end up on every rank anyway. */
export const CONCATENATION: Rule = {
  combine: (left, right) => (left as unknown[]).concat(right as unknown[]),
  symmetric: true,
};
