// Every call of a team begins by going up a tree and down again. So no rank has a result before all have made the
// same call, a failure reaches all of them, and none gets far ahead.
import { shapeOf } from '../../../foundations/codec/combine.js';
import { type Elements, fits } from '../../../foundations/codec/plain-arrays.js';
import { type CollectiveMessage, type Share, Step } from '../../../foundations/protocol/collective-message.js';
import { AGREEMENT, type Rule } from './rule.js';
import { failure, NOTHING, shareOf, SPOILED } from './share.js';
import type { Tree } from './team.js';
import { type Run, type Turn, Wait } from './turn.js';

/** One pass. It is the share so far: this rank's at first, and then that of its subtree. */
export class Pass implements Run {
  failed = false;
  value: unknown = undefined;
  /** Nothing changes the share's arrays once it has gone up. */
  stable: boolean;
  /** How many children have been heard, and then one more if the share has gone up. */
  private heard = 0;
  private into: Elements | undefined = undefined;
  private intoLength = 0;

  constructor(
    private readonly turn: Turn,
    private readonly tree: Tree,
    private readonly rule: Rule,
    value: unknown,
  ) {
    this.value = value;
    // Otherwise a rank may have its result before its share has arrived.
    this.stable = !rule.symmetric;
  }

  static agreement(turn: Turn, own: Share = NOTHING): Pass {
    return new Pass(turn, turn.members.inOrder, AGREEMENT, undefined).become(own);
  }

  get hasGoneUp(): boolean {
    return this.heard > this.tree.children.length;
  }

  /** Names the array that the result is to be in. */
  endIn(into: Elements): void {
    this.into = into;
    this.intoLength = into.length;
  }

  become({ failed, value }: Share): this {
    this.failed = failed;
    this.value = value;
    return this;
  }

  next(message: CollectiveMessage | undefined): number {
    const { turn, tree, rule } = this;
    const { parent, children, position, end } = tree;
    const { ranks } = tree.ordering;
    if (message !== undefined) {
      if ((message.step === Step.Offer || message.step === Step.Ready) && this.answer(message)) return message.source;
      if (this.heard > children.length) {
        if (message.step === Step.Across) this.combine(message, this, parent, position, end);
        else this.become(message);
        return this.finish(children.length);
      }
      const index = this.heard++;
      const wentAcross = parent < 0 && this.heard === children.length && rule.symmetric && !this.failed;
      this.combine(this, message, position, children[index], this.heard < children.length ? children[index + 1] : end);
      if (wentAcross) return this.finish(index);
    }
    // The share may lie in `into`, and is about to leave.
    if (this.into !== undefined && this.into.length !== this.intoLength) this.become(SPOILED);
    if (this.heard < children.length) {
      const child = ranks[children[this.heard]];
      if (parent < 0 && this.heard === children.length - 1 && rule.symmetric && !this.failed) {
        const part = rule.partFor === undefined ? this.value : rule.partFor(this.value, tree, this.heard);
        turn.tools.stepSender.send(child, turn, Step.Across, false, part, false);
      }
      return child;
    }
    if (parent < 0) return this.finish(children.length);
    this.heard++;
    this.sendUp(ranks[parent], rule.isLarge);
    return ranks[parent];
  }

  /** Returns whether the share is still to come. */
  private answer({ source, step }: CollectiveMessage): boolean {
    if (step === Step.Ready) this.sendUp(source, undefined);
    else if (this.failed) return false;
    else this.turn.send(source, Step.Ready, NOTHING, true);
    return true;
  }

  /** Only offers a share that is large. If it cannot be sent, that failure goes instead. */
  private sendUp(parent: number, isLarge: Rule['isLarge']): void {
    const { turn } = this;
    try {
      // Measuring a value runs its getters, as sending it does.
      if (isLarge !== undefined && !this.failed && isLarge(this.value)) turn.send(parent, Step.Offer, NOTHING, true);
      else turn.tools.stepSender.send(parent, turn, Step.Up, this.failed, this.value, this.stable);
    } catch (error) {
      turn.send(parent, Step.Up, this.become(unsendable(this.tree, error)), true);
    }
  }

  /** `left` is of the positions from `first` on, and `right` of those from `middle` up to `end`. */
  private combine(left: Share, right: Share, first: number, middle: number, end: number): void {
    const { tree, rule } = this;
    if (left.failed || right.failed) return void this.become(left.failed ? left : right);
    const misfit = rule.misfit?.(left.value, right.value, first);
    if (misfit !== undefined) return void this.become(disagreement(tree, misfit, first, middle));
    try {
      this.value = rule.combine(left.value, right.value, right === this);
    } catch (error) {
      this.become(combineThrew(tree, error, first, middle, end));
    }
  }

  /** So many children, from the first on, have yet to learn the result. */
  private finish(uninformed: number): Wait.Over {
    const { tree, rule, into } = this;
    if (rule.settle !== undefined && tree.parent < 0 && !this.failed) this.settle(rule.settle);
    if (into !== undefined && this.value === into) this.fill(into);
    if (uninformed > 0 && (this.failed || !rule.handsDown)) this.sendDown(uninformed);
    if (this.failed) return Wait.Over;
    if (rule.finish !== undefined) this.value = rule.finish(this.value, tree, this.turn);
    if (into !== undefined && this.value !== into) this.fill(into);
    return Wait.Over;
  }

  private settle(settle: (value: unknown) => unknown): void {
    try {
      this.value = settle(this.value);
    } catch (error) {
      this.become(unsendable(this.tree, error));
    }
  }

  private sendDown(count: number): void {
    const { turn, tree, failed, value } = this;
    const { partFor } = this.rule;
    const ranks = ranksOfChildren(tree, count);
    if (failed || partFor === undefined) return turn.tools.stepSender.sendToAll(ranks, turn, Step.Down, failed, value);
    ranks.forEach((rank, at) => turn.send(rank, Step.Down, shareOf(partFor(value, tree, count - 1 - at)), false));
  }

  private fill(into: Elements): void {
    const { value } = this;
    if (this.intoLength !== into.length) return void this.become(SPOILED);
    if (!fits(value, into)) return void this.become(failure(`combine must return a ${shapeOf(into)}, as into is`));
    if (value !== into) into.set(value as Elements);
    this.value = into;
  }
}

/** The largest subtree has the longest way to go, and so comes first. */
export function ranksOfChildren({ children, ordering }: Tree, count = children.length): number[] {
  return children.slice(0, count).map((_, index) => ordering.ranks[children[count - 1 - index]]);
}

function disagreement({ ordering: { ranks } }: Tree, words: readonly unknown[], first: number, middle: number): Share {
  return failure(`rank ${ranks[first]} gave ${String(words[0])}, but rank ${ranks[middle]} gave ${String(words[1])}`);
}

function combineThrew(
  { ordering: { ranks }, position }: Tree,
  error: unknown,
  ...[first, middle, end]: number[]
): Share {
  const values = `the values of ${rangeOf(ranks, first, middle)} and ${rangeOf(ranks, middle, end)}`;
  return failure(`combine threw on rank ${ranks[position]}, for ${values}`, error);
}

function unsendable({ ordering, position }: Tree, error: unknown): Share {
  return failure(`what combine returned on rank ${ordering.ranks[position]} cannot be sent`, error);
}

function rangeOf(ranks: readonly number[], first: number, end: number): string {
  return end - first === 1 ? `rank ${ranks[first]}` : `ranks ${ranks[first]} to ${ranks[end - 1]}`;
}
