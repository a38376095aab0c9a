// `bcast`, `gather` and `scatter`: up and down a tree that has the root at its top.
import { shapeOf } from '../../../foundations/codec/combine.js';
import { compact } from '../../../foundations/codec/compact.js';
import { type Share, Step } from '../../../foundations/protocol/collective-message.js';
import type { Link } from '../../../foundations/transport/transport.js';
import { shareCodec } from '../../../foundations/wire/collective-codec.js';
import { CONCATENATION } from './reductions.js';
import { NOTHING, shareOf } from './share.js';
import type { Team, Tree } from './team.js';
import { AGREEMENT, ranksOfChildren, type Rule, upAndDown } from './up-and-down.js';
import type { Steps, Turn } from './turn.js';

/** Ranks that differ in the root have different trees, and might never meet. So they also greet on the one that all have. */
export function* fromRoot(turn: Turn, team: Team, tree: Tree, rule: Rule, own: Share): Steps {
  const { inOrder } = team;
  if (tree !== inOrder) {
    const { ranks } = inOrder.ordering;
    if (inOrder.parent >= 0) turn.send(ranks[inOrder.parent], Step.Direct, NOTHING, true);
    for (const child of inOrder.children) yield ranks[child];
  }
  return yield* upAndDown(turn, tree, rule, own);
}

/** The root's share is its value. Another rank's is the shape of its `into`, if it has one. */
export const BROADCAST: Rule = {
  combine: (left, right) => (left === undefined ? right : left),
  symmetric: true,
  misfit(left, right, first) {
    if (right === undefined) return undefined;
    const ours = first === 0 ? (shapeOf(left) ?? 'no typed array') : (left ?? right);
    return ours === right ? undefined : [first === 0 ? ours : `into a ${ours as string}`, `into a ${right as string}`];
  },
};

/** A snapshot whose large arrays the ranks of this host can share. */
export function sealed(link: Link, value: unknown): unknown {
  return compact(value, shareCodec, (bytes) => link.seal(bytes) ?? bytes.slice());
}

/** For a flat tree, since only the rank that has sealed an array can pass it on without a copy. The root's value is sealed. */
export function sharedBroadcast(link: Link): Rule {
  return {
    ...BROADCAST,
    symmetric: false,
    handsDown: true,
    finish(value, tree, turn) {
      if (tree.children.length === 0 && tree.parent >= 0) return value;
      const original = tree.parent < 0 ? value : sealed(link, value);
      for (const rank of ranksOfChildren(tree)) turn.send(rank, Step.Down, shareOf(original), true);
      return compact(original, shareCodec, (bytes) => link.unseal(bytes) ?? bytes.slice());
    },
  };
}

export const GATHERING: Rule = {
  combine: (left, right, rightIsOwn) => left && CONCATENATION.combine(left, right, rightIsOwn),
  symmetric: true,
  partFor: () => undefined,
  finish(values, tree) {
    if (tree.parent >= 0) return undefined;
    const byMember = [...(values as unknown[])];
    tree.ordering.members.forEach((member, position) => (byMember[member] = (values as unknown[])[position]));
    return byMember;
  },
};

/** The root's share is its values, by position. Each rank gets those of its subtree. */
export const SCATTERING: Rule = {
  ...AGREEMENT,
  partFor: (values, { children, position, end }, child) =>
    (values as unknown[]).slice(children[child] - position, (children[child + 1] ?? end) - position),
  finish: (values) => (values as unknown[])[0],
};
