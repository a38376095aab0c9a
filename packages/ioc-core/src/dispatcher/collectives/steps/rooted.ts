// `bcast`, `gather` and `scatter`: up and down a tree that has the root at its top.
import { shapeOf } from '../../../foundations/codec/combine.js';
import { compact } from '../../../foundations/codec/compact.js';
import { Step } from '../../../foundations/protocol/collective-message.js';
import type { Link } from '../../../foundations/transport/transport.js';
import { shareCodec } from '../../../foundations/steps/format.js';
import { type Pass, ranksOfChildren } from './pass.js';
import { CONCATENATION } from './reductions.js';
import { AGREEMENT, type Rule, ruleOf } from './rule.js';
import { Script, type Steps } from './script.js';
import { NOTHING, shareOf } from './share.js';
import type { Tree } from './team.js';
import type { Run, Turn } from './turn.js';

/** Ranks that differ in the root have different trees, and might never meet. So they also greet on the one that all have. */
export function fromRoot(turn: Turn, tree: Tree, pass: Pass): Run {
  return tree === turn.members.inOrder ? pass : new Script(greetFirst(turn, pass));
}

function* greetFirst(turn: Turn, pass: Pass): Steps {
  const { parent, children, ordering } = turn.members.inOrder;
  if (parent >= 0) turn.send(ordering.ranks[parent], Step.Direct, NOTHING, true);
  for (const child of children) yield ordering.ranks[child];
  return yield pass;
}

/** The root's share is its value. Another rank's is the shape of its `into`, if it has one. */
export const BROADCAST = ruleOf({
  combine: (left, right) => (left === undefined ? right : left),
  symmetric: true,
  misfit(left, right, first) {
    if (right === undefined) return undefined;
    const ours = first === 0 ? (shapeOf(left) ?? 'no typed array') : (left ?? right);
    return ours === right ? undefined : [first === 0 ? ours : `into a ${ours as string}`, `into a ${right as string}`];
  },
});

/** A snapshot whose large arrays the ranks of this host can share. */
export function sealed(link: Link, value: unknown): unknown {
  return compact(value, shareCodec, (bytes) => link.seal(bytes) ?? bytes.slice());
}

/** For a flat tree, since only the rank that has sealed an array can pass it on without a copy. The root's value is sealed. */
export function sharedBroadcast(link: Link): Rule {
  return ruleOf({
    ...BROADCAST,
    symmetric: false,
    handsDown: true,
    finish(value, tree, turn) {
      if (tree.children.length === 0 && tree.parent >= 0) return value;
      const original = tree.parent < 0 ? value : sealed(link, value);
      for (const rank of ranksOfChildren(tree)) turn.send(rank, Step.Down, shareOf(original), true);
      return compact(original, shareCodec, (bytes) => link.unseal(bytes) ?? bytes.slice());
    },
  });
}

export const GATHERING = ruleOf({
  combine: (left, right, rightIsOwn) => left && CONCATENATION.combine(left, right, rightIsOwn),
  symmetric: true,
  partFor: () => undefined,
  finish(values, tree) {
    if (tree.parent >= 0) return undefined;
    const { members } = tree.ordering;
    const byMember = (values as unknown[]).slice();
    for (let position = 0; position < members.length; position++)
      byMember[members[position]] = (values as unknown[])[position];
    return byMember;
  },
});

/** The root's share is its values, by position. Each rank gets those of its subtree. */
export const SCATTERING = ruleOf({
  ...AGREEMENT,
  partFor(values, { children, position, end }, child) {
    const [first, last] = [
      children[child] - position,
      (child + 1 < children.length ? children[child + 1] : end) - position,
    ];
    const part = (values as unknown[]).slice(first, last);
    // A loan need not copy these any more.
    (values as unknown[]).fill(undefined, first, last);
    return part;
  },
  finish: (values) => (values as unknown[])[0],
});
