import { type CollectiveMessage, Step } from '../../../foundations/protocol/collective-message.js';
import type { Shuttle, Stretch, Trade } from '../../../foundations/transport/transport.js';
import { type Reduction, Swap } from './swap.js';
import { type Run, Wait } from './turn.js';

/** What one rank tells the other. It is the value of a step. */
const enum News {
  Booked,
  Unavailable,
  /** So the other may be able to go on. */
  Moved,
  Done,
}

/**
 * A swap whose pieces the link moves, which spares each its steps, and V8 from compiling their way. If the shuttle of
 * either rank is taken by another call, it is an ordinary swap.
 */
export class ShuttledSwap implements Run {
  readonly failed = false;
  readonly value = undefined;
  private isBooked = false;
  private isDone = false;
  private partnerIsDone = false;
  private instead: Swap | undefined = undefined;

  constructor(
    private readonly call: Reduction,
    private readonly partner: number,
    private readonly trade: Trade,
    private readonly shuttle: Shuttle,
  ) {}

  next(message: CollectiveMessage | undefined): number {
    const { call, partner, trade, shuttle } = this;
    if (this.instead !== undefined) return this.instead.next(message);
    if (message === undefined) {
      call.loan.unwritten = [trade.giving, trade.keeping];
      this.isBooked = shuttle.book();
      this.tell(this.isBooked ? News.Booked : News.Unavailable);
      return partner;
    }
    if (!this.isBooked || message.value === News.Unavailable) {
      if (this.isBooked) shuttle.release();
      return (this.instead = new Swap(call, partner, trade)).next(undefined);
    }
    call.loan.check(message);
    this.partnerIsDone ||= message.value === News.Done;
    // Once the partner is done, nothing is left to wait for.
    do if (!this.isDone) this.move();
    while (this.partnerIsDone && !this.isDone);
    if (!this.partnerIsDone) return partner;
    shuttle.release();
    return Wait.Over;
  }

  private move(): void {
    const { shuttle, trade } = this;
    const { loan } = this.call;
    const before = shuttle.givenBytes + shuttle.keptBytes + shuttle.retiredBytes;
    shuttle.move(this.partner, trade, loan.source, loan.result);
    const { givenBytes, keptBytes, retiredBytes } = shuttle;
    const restOf = ({ start, end }: Stretch, bytes: number): Stretch => ({
      start: Math.min(start + bytes / loan.result.BYTES_PER_ELEMENT, end),
      end,
    });
    const unkept = restOf(trade.keeping, keptBytes);
    loan.unwritten = [restOf(trade.giving, givenBytes), unkept];
    this.isDone = unkept.start === unkept.end && restOf(trade.giving, retiredBytes).start === trade.giving.end;
    // Nothing is left to copy.
    if (this.isDone) loan.repay();
    if (this.isDone || givenBytes + keptBytes + retiredBytes > before) this.tell(this.isDone ? News.Done : News.Moved);
  }

  private tell(news: News): void {
    const { turn, loan } = this.call;
    turn.send(this.partner, Step.Direct, { failed: loan.isSpoiled, value: news }, true);
  }
}
