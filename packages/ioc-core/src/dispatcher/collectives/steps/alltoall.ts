import { type CollectiveMessage, type Share, Step } from '../../../foundations/protocol/collective-message.js';
import type { ListLoan } from './loan.js';
import { Pass } from './pass.js';
import { type Run, type Turn, Wait } from './turn.js';

/** A rank sends so many values more than it has received, at most. */
const WINDOW = 8;

/**
 * No value leaves until every rank is in the call, so all that reaches a rank is part of its result. Each rank begins
 * with its successor, so that they do not all begin with the same.
 */
export class Alltoall implements Run {
  failed = false;
  value: unknown = undefined;
  private agreement: Pass | undefined;
  /** Counted from this rank on, which needs neither. */
  private sent = 1;
  private received = 1;

  /** `given` has this rank's values by member, unless there is a `refusal`. */
  constructor(
    private readonly turn: Turn,
    private readonly given: ListLoan | undefined,
    refusal: Share | undefined,
  ) {
    this.agreement = Pass.agreement(turn, refusal);
  }

  next(message: CollectiveMessage | undefined): number {
    const { turn, agreement } = this;
    const { members } = turn;
    const { member, size } = members;
    const given = this.given as ListLoan;
    if (agreement === undefined) {
      (this.value as unknown[])[(member + size - this.received++) % size] = message?.value;
    } else {
      const awaited = agreement.next(message);
      if (awaited !== Wait.Over) return awaited;
      this.agreement = undefined;
      this.failed = agreement.failed;
      this.value = agreement.failed
        ? agreement.value
        : given.items.map((own, from) => (from === member ? own : undefined));
    }
    if (this.failed || this.received === size) return Wait.Over;
    for (; this.sent < Math.min(size, this.received + WINDOW); this.sent++) {
      const to = (member + this.sent) % size;
      turn.tools.stepSender.send(members.rankOf(to), turn, Step.Direct, false, given.items[to], !given.isOpen);
      given.items[to] = undefined;
    }
    return members.rankOf((member + size - this.received) % size);
  }
}
