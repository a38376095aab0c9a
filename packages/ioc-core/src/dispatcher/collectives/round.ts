import { capture, summaryOf, type Thrown } from '../../foundations/api/thrown.js';
import { type CollectiveMessage, Step } from '../../foundations/protocol/collective-message.js';
import type { TreePlace } from '../../foundations/protocol/reduction-tree.js';

/** What some ranks have to contribute: a value, or a `Thrown` that says why there is none. */
export interface Share {
  readonly failed: boolean;
  readonly value: unknown;
}

/** How one kind of call makes a result of shares. */
export interface Rule {
  /** May change `left`. */
  combine(left: unknown, right: unknown): unknown;
  /** Where shares must be alike: a few words that are the same for those that are. */
  shapeOf?: (value: unknown) => string | undefined;
  /** A parent holds one such share at a time. */
  isLarge(value: unknown): boolean;
  /** Two ranks get the same result from it, and quickly. That saves a trip. */
  isPlain(value: unknown): boolean;
  /** Makes the result on rank 0 what it is on the others. */
  settle?: (value: unknown) => unknown;
}

export interface RoundNeeds {
  readonly rank: number;
  readonly place: TreePlace;
  /** Throws if the value cannot travel. */
  send: (ranks: readonly number[], step: Step, share: Share) => void;
  finish(result: Share): void;
}

const NOTHING: Share = { failed: false, value: undefined };

export function failure(problem: string, cause?: unknown): Share {
  const thrown: Thrown = { name: 'Error', message: problem, details: [] };
  if (cause === undefined) return { failed: true, value: thrown };
  return {
    failed: true,
    value: { ...thrown, message: `${problem}: ${summaryOf(cause).message}`, cause: { error: capture(cause) } },
  };
}

/** One rank's part in one trip up the tree and down again. It knows no transport. */
export class Round {
  /** By sender, until their turn. */
  readonly received = new Map<number, CollectiveMessage>();
  private own: { rule: Rule; share: Share } | undefined;
  /** How many children's shares are in `own`. */
  private combined = 0;
  private sent: 'nothing' | 'offer' | 'share' = 'nothing';

  constructor(private readonly needs: RoundNeeds) {}

  contribute(rule: Rule, share: Share): void {
    this.own = { rule, share };
    this.advance();
  }

  receive(source: number, message: CollectiveMessage): void {
    this.received.set(source, message);
    this.advance();
  }

  private advance(): void {
    const { own, needs } = this;
    if (own === undefined) return;
    const { children, parent } = needs.place;
    for (; this.combined < children.length; this.combined++) {
      const child = children[this.combined];
      if (parent < 0 && this.combined === children.length - 1) this.sendAcross(child);
      const theirs = this.take(child);
      if (theirs === undefined) return;
      const problem = this.mismatch(own.share, needs.rank, theirs, child);
      if (theirs.step === Step.Offer && problem === undefined) return needs.send([child], Step.Ready, NOTHING);
      own.share = problem ?? this.combine(own.share, needs.rank, theirs, child);
    }
    if (parent < 0)
      return this.finish(this.settled(own.share), this.sent === 'share' ? children.slice(0, -1) : children);
    if (this.sent === 'nothing') this.sendUp(true);
    const answer = this.take(parent);
    if (answer?.step === Step.Ready) this.sendUp(false);
    else if (answer?.step === Step.Down) this.finish(answer, children);
    else if (answer)
      this.finish(
        this.mismatch(answer, parent, own.share, needs.rank) ?? this.combine(answer, parent, own.share, needs.rank),
        children,
      );
  }

  private take(source: number): CollectiveMessage | undefined {
    const message = this.received.get(source);
    if (message !== undefined) this.received.delete(source);
    return message;
  }

  private sendAcross(child: number): void {
    const { rule, share } = this.own as { rule: Rule; share: Share };
    if (this.sent !== 'nothing' || share.failed || !rule.isPlain(share.value)) return;
    this.sent = 'share';
    this.needs.send([child], Step.Across, share);
  }

  private sendUp(mayOffer: boolean): void {
    const own = this.own as { rule: Rule; share: Share };
    const { place, rank, send } = this.needs;
    this.sent = 'share';
    try {
      // Measuring a value runs its getters, as sending it does.
      if (mayOffer && !own.share.failed && own.rule.isLarge(own.share.value)) {
        this.sent = 'offer';
        return send([place.parent], Step.Offer, { failed: false, value: own.rule.shapeOf?.(own.share.value) });
      }
      send([place.parent], Step.Up, own.share);
    } catch (error) {
      send([place.parent], Step.Up, (own.share = unsendable(rank, error)));
    }
  }

  /** The failure that the two shares make, if they make one. */
  private mismatch(
    left: Share,
    leftRank: number,
    right: Share & { step?: Step },
    rightRank: number,
  ): Share | undefined {
    if (left.failed || right.failed) return left.failed ? left : right;
    const { shapeOf } = (this.own as { rule: Rule }).rule;
    const [ours, theirs] = [
      shapeOf?.(left.value),
      right.step === Step.Offer ? (right.value as string | undefined) : shapeOf?.(right.value),
    ];
    return ours === theirs ? undefined : failure(`rank ${leftRank} gave ${ours}, but rank ${rightRank} gave ${theirs}`);
  }

  private combine(left: Share, leftRank: number, right: Share, rightRank: number): Share {
    try {
      return { failed: false, value: (this.own as { rule: Rule }).rule.combine(left.value, right.value) };
    } catch (error) {
      const end = this.needs.place.children[this.combined + 1] ?? this.needs.place.end;
      const values = `the values of ${rangeOf(leftRank, rightRank)} and ${rangeOf(rightRank, end)}`;
      return failure(`combine threw on rank ${this.needs.rank}, for ${values}`, error);
    }
  }

  private settled(share: Share): Share {
    const { settle } = (this.own as { rule: Rule }).rule;
    try {
      return share.failed || settle === undefined ? share : { failed: false, value: settle(share.value) };
    } catch (error) {
      return unsendable(this.needs.rank, error);
    }
  }

  private finish(result: Share, children: readonly number[]): void {
    this.own = undefined;
    // The largest subtree has the longest way to go.
    if (children.length > 0) this.needs.send(children.toReversed(), Step.Down, result);
    this.needs.finish(result);
  }
}

function unsendable(rank: number, error: unknown): Share {
  return failure(`what combine returned on rank ${rank} cannot be sent`, error);
}

function rangeOf(first: number, end: number): string {
  return end - first === 1 ? `rank ${first}` : `ranks ${first} to ${end - 1}`;
}
