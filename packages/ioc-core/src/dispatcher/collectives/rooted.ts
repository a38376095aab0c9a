// `bcast`, `gather` and `scatter`: up and down a tree that has the root at its top.
import { compact } from '../../foundations/codec/compact.js';
import { type Share, Step } from '../../foundations/protocol/collective-message.js';
import type { Link } from '../../foundations/transport/transport.js';
import { shareCodec } from '../../foundations/wire/collective-codec.js';
import { CONCATENATION } from './reductions.js';
import { NOTHING, shareOf } from './share.js';
import type { Team, Tree } from './team.js';
import { ranksOfChildren, type Rule, upAndDown } from './up-and-down.js';
import type { Steps, Turn } from './turn.js';

/** Ranks that differ in the root have different trees, and might never meet. So they also greet on the one that all have. */
export function* fromRoot(turn: Turn, team: Team, tree: Tree, rule: Rule, own: Share): Steps {
  const { inOrder } = team;
  if (tree !== inOrder) {
    const { ranks } = inOrder.ordering;
    if (inOrder.parent >= 0) turn.send([ranks[inOrder.parent]], Step.Direct, NOTHING, true);
    for (const child of inOrder.children) yield ranks[child];
  }
  return yield* upAndDown(turn, tree, rule, own);
}

export const BROADCAST: Rule = { combine: (left) => left };

/** A snapshot whose large arrays the ranks of this host can share. */
export function sealed(link: Link, value: unknown): unknown {
  return compact(value, shareCodec, (bytes) => link.seal(bytes) ?? bytes.slice());
}

/** For a flat tree, since only the rank that has sealed an array can pass it on without a copy. The root's value is sealed. */
export function sharedBroadcast(link: Link): Rule {
  return {
    ...BROADCAST,
    handDown(value, turn, tree) {
      if (tree.children.length === 0 && tree.parent >= 0) return value;
      const original = tree.parent < 0 ? value : sealed(link, value);
      turn.send(ranksOfChildren(tree), Step.Down, shareOf(original), true);
      return compact(original, shareCodec, (bytes) => link.unseal(bytes) ?? bytes.slice());
    },
  };
}

export const GATHERING: Rule = {
  ...CONCATENATION,
  handDown(values, turn, tree) {
    turn.send(ranksOfChildren(tree), Step.Down, NOTHING, true);
    if (tree.parent >= 0) return undefined;
    const byMember = [...(values as unknown[])];
    tree.ordering.members.forEach((member, position) => (byMember[member] = (values as unknown[])[position]));
    return byMember;
  },
};

/** The root's share is its values, by position. Each rank gets those of its subtree. */
export const SCATTERING: Rule = {
  ...BROADCAST,
  handDown(values, turn, { children, position, end, ordering }) {
    for (let index = children.length - 1; index >= 0; index--) {
      const part = (values as unknown[]).slice(children[index] - position, (children[index + 1] ?? end) - position);
      turn.send([ordering.ranks[children[index]]], Step.Down, shareOf(part), false);
    }
    return (values as unknown[])[0];
  },
};
