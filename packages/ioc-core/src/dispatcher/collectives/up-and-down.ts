// Every call of a team begins by going up a tree and down again. So no rank has a result before all have made the
// same call, a failure reaches all of them, and none gets far ahead.
import { type Share, Step } from '../../foundations/protocol/collective-message.js';
import { failure, NOTHING, shareOf } from './share.js';
import type { Tree } from './team.js';
import type { Steps, Turn } from './turn.js';

/** How one kind of call makes a result of shares. */
export interface Rule {
  /** May change `left`. */
  readonly combine: (left: unknown, right: unknown) => unknown;
  /** Two ranks get the same result from `combine`, and quickly. That saves a hop. */
  readonly symmetric?: boolean;
  /** Where shares must be alike: a few words that are the same for those that are. */
  readonly shapeOf?: (value: unknown) => string | undefined;
  /** A parent holds one such share at a time. */
  readonly isLarge?: (value: unknown) => boolean;
  /** Makes the result at the top what it is on the others. */
  readonly settle?: (value: unknown) => unknown;
  /** Where ranks get different things: sends each child its own, and returns this rank's. */
  readonly handDown?: (value: unknown, turn: Turn, tree: Tree) => unknown;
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
      turn.send([child], Step.Across, share, false);
      uninformed--;
    }
    let theirs = yield child;
    if (theirs.step === Step.Offer && !share.failed) {
      turn.send([child], Step.Ready, NOTHING, true);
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
      share = sendUp(turn, tree, undefined, share);
      answer = yield ranks[parent];
    }
    share = answer.step === Step.Across ? combined(tree, rule, answer, share, parent, position, end) : answer;
  }
  if (rule.handDown !== undefined && !share.failed) return shareOf(rule.handDown(share.value, turn, tree));
  if (uninformed > 0) turn.send(ranksOfChildren(tree, uninformed), Step.Down, share, false);
  return share;
}

/** The largest subtree has the longest way to go, and so comes first. */
export function ranksOfChildren({ children, ordering }: Tree, count = children.length): number[] {
  return children.slice(0, count).map((_, index) => ordering.ranks[children[count - 1 - index]]);
}

/** Only offers a share that is large by `rule`. Returns the failure, if that has gone instead. */
function sendUp(turn: Turn, tree: Tree, rule: Rule | undefined, share: Share): Share {
  const parent = [tree.ordering.ranks[tree.parent]];
  try {
    // Measuring a value runs its getters, as sending it does.
    if (!share.failed && rule?.isLarge?.(share.value)) turn.send(parent, Step.Offer, NOTHING, true);
    else turn.send(parent, Step.Up, share, true);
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
  const [ours, theirs] = [rule.shapeOf?.(left.value), rule.shapeOf?.(right.value)];
  if (ours !== theirs) return failure(`rank ${ranks[first]} gave ${ours}, but rank ${ranks[middle]} gave ${theirs}`);
  try {
    return shareOf(rule.combine(left.value, right.value));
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
