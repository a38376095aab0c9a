// Every call of a team begins by going up a tree and down again. So no rank has a result before all have made the
// same call, a failure reaches all of them, and none gets far ahead.
import { type Share, Step } from '../../../foundations/protocol/collective-message.js';
import { failure, NOTHING, shareOf } from './share.js';
import type { Tree } from './team.js';
import type { Steps, Turn } from './turn.js';

/** How one kind of call makes a result of shares. */
export interface Rule {
  /** May change the one that is this rank's own. */
  readonly combine: (left: unknown, right: unknown, rightIsOwn: boolean) => unknown;
  /** Two ranks get the same result from `combine`, and quickly. That saves a hop. */
  readonly symmetric?: boolean;
  /** `combine` writes to a share that has been sent. */
  readonly changesSent?: boolean;
  /** For shares that do not go together: what each is, in a few words. `left` begins at the position `first`. */
  readonly misfit?: (left: unknown, right: unknown, first: number) => readonly [unknown, unknown] | undefined;
  /** A parent holds one such share at a time. */
  readonly isLarge?: (value: unknown) => boolean;
  /** Makes the result at the top what it is on the others. */
  readonly settle?: (value: unknown) => unknown;
  /** Where ranks get different things: what the nth child's subtree needs. */
  readonly partFor?: (value: unknown, tree: Tree, child: number) => unknown;
  /** Gives this rank's result. */
  readonly finish?: (value: unknown, tree: Tree, turn: Turn) => unknown;
  /** `finish` also tells the children. */
  readonly handsDown?: boolean;
}

/** Only finds out whether all are there, and whether any has failed. */
export const AGREEMENT: Rule = { combine: (left) => left, symmetric: true };

export function* upAndDown(turn: Turn, tree: Tree, rule: Rule, own: Share): Steps {
  const { parent, children, position, end } = tree;
  const { ranks } = tree.ordering;
  let share = own;
  let uninformed = children.length;
  for (let index = 0; index < children.length; index++) {
    const child = ranks[children[index]];
    if (parent < 0 && index === children.length - 1 && rule.symmetric && !share.failed) {
      turn.send(child, Step.Across, partOf(rule, share, tree, index), false);
      uninformed--;
    }
    let theirs = yield child;
    if (theirs.step === Step.Offer && !share.failed) {
      turn.send(child, Step.Ready, NOTHING, true);
      theirs = yield child;
    }
    share = combined(tree, rule, share, theirs, position, children[index], children[index + 1] ?? end);
  }
  if (parent < 0) {
    share = settled(tree, rule, share);
  } else {
    share = sendUp(turn, tree, rule, share);
    let answer = yield ranks[parent];
    if (answer.step === Step.Ready) {
      share = sendUp(turn, tree, AGREEMENT, share);
      answer = yield ranks[parent];
    }
    share = answer.step === Step.Across ? combined(tree, rule, answer, share, parent, position, end) : answer;
  }
  if (uninformed > 0 && (share.failed || !rule.handsDown)) sendDown(turn, tree, rule, share, uninformed);
  return share.failed || rule.finish === undefined ? share : shareOf(rule.finish(share.value, tree, turn));
}

function partOf({ partFor }: Rule, share: Share, tree: Tree, child: number): Share {
  return partFor === undefined ? share : shareOf(partFor(share.value, tree, child));
}

function sendDown(turn: Turn, tree: Tree, rule: Rule, share: Share, count: number): void {
  const ranks = ranksOfChildren(tree, count);
  if (share.failed || rule.partFor === undefined) turn.sendToAll(ranks, Step.Down, share);
  else ranks.forEach((rank, at) => turn.send(rank, Step.Down, partOf(rule, share, tree, count - 1 - at), false));
}

/** The largest subtree has the longest way to go, and so comes first. */
export function ranksOfChildren({ children, ordering }: Tree, count = children.length): number[] {
  return children.slice(0, count).map((_, index) => ordering.ranks[children[count - 1 - index]]);
}

/** Only offers a share that is large by `rule`. Returns the failure, if that has gone instead. */
function sendUp(turn: Turn, tree: Tree, rule: Rule, share: Share): Share {
  const parent = tree.ordering.ranks[tree.parent];
  try {
    // Measuring a value runs its getters, as sending it does.
    if (!share.failed && rule.isLarge?.(share.value)) turn.send(parent, Step.Offer, NOTHING, true);
    else turn.send(parent, Step.Up, share, !rule.changesSent);
    return share;
  } catch (error) {
    const failed = unsendable(tree, error);
    turn.send(parent, Step.Up, failed, true);
    return failed;
  }
}

/** `left` is of the positions from `first` on, and `right` of those from `middle` up to `end`. */
function combined(
  tree: Tree,
  rule: Rule,
  left: Share,
  right: Share,
  first: number,
  middle: number,
  end: number,
): Share {
  if (left.failed || right.failed) return left.failed ? left : right;
  const { ranks } = tree.ordering;
  const misfit = rule.misfit?.(left.value, right.value, first)?.map(String);
  if (misfit) return failure(`rank ${ranks[first]} gave ${misfit[0]}, but rank ${ranks[middle]} gave ${misfit[1]}`);
  try {
    return shareOf(rule.combine(left.value, right.value, middle === tree.position));
  } catch (error) {
    const values = `the values of ${rangeOf(ranks, first, middle)} and ${rangeOf(ranks, middle, end)}`;
    return failure(`combine threw on rank ${ranks[tree.position]}, for ${values}`, error);
  }
}

function settled(tree: Tree, { settle }: Rule, share: Share): Share {
  try {
    return share.failed || settle === undefined ? share : shareOf(settle(share.value));
  } catch (error) {
    return unsendable(tree, error);
  }
}

function unsendable({ ordering, position }: Tree, error: unknown): Share {
  return failure(`what combine returned on rank ${ordering.ranks[position]} cannot be sent`, error);
}

function rangeOf(ranks: readonly number[], first: number, end: number): string {
  return end - first === 1 ? `rank ${ranks[first]}` : `ranks ${ranks[first]} to ${ranks[end - 1]}`;
}
