import type { Elements } from '../../../foundations/codec/plain-arrays.js';
import { type CollectiveMessage, Step } from '../../../foundations/protocol/collective-message.js';
import { PIECE_BYTES } from '../../../foundations/steps/format.js';
import type { Link, Stretch, Trade } from '../../../foundations/transport/transport.js';
import type { ArrayLoan } from './loan.js';
import type { Named } from './reductions.js';
import { type Run, type Turn, Wait } from './turn.js';

const FAR_PIECE_BYTES = 2 ** 20;

/** What the swaps of one call share. With `stable`, the link reads the loan's result without a copy. */
export interface Reduction {
  readonly link: Link;
  readonly turn: Turn;
  readonly named: Named;
  readonly loan: ArrayLoan;
  readonly stable: boolean;
}

/**
 * Two ranks each send one stretch of an array and get another, in equally many pieces, of which some may be empty. Each
 * is one piece ahead with what it gives, and one behind with what comes back. Only the partner's answer changes what was given.
 */
export class Swap implements Run {
  readonly failed = false;
  readonly value = undefined;
  private readonly piece: number;
  private readonly pieces: number;
  private readonly unsent: Stretch;
  private readonly kept: Stretch;
  private readonly returned: Stretch;
  private piecesKept = 0;
  private piecesReturned = 0;

  constructor(
    private readonly call: Reduction,
    private readonly partner: number,
    private readonly trade: Trade,
  ) {
    const { giving, keeping } = trade;
    const { link, loan } = call;
    const isNear = link.hostNames[partner] === link.hostNames[link.rank];
    this.piece = (isNear ? PIECE_BYTES : FAR_PIECE_BYTES) / loan.result.BYTES_PER_ELEMENT;
    this.pieces = Math.ceil(Math.max(giving.end - giving.start, keeping.end - keeping.start) / this.piece);
    [this.unsent, this.kept, this.returned] = [{ ...giving }, { ...keeping }, { ...giving }];
    loan.unwritten = [this.unsent, this.kept];
  }

  next(message: CollectiveMessage | undefined): number {
    this.call.loan.check(message);
    if (message !== undefined) return this.take(message) ? Wait.Over : this.partner;
    this.give();
    if (this.pieces > 1) this.give();
    return this.partner;
  }

  /** Returns whether that was the last. */
  private take({ value, borrowed }: CollectiveMessage): boolean {
    const { link, named, loan, turn } = this.call;
    const { pieces } = this;
    const { combine, returns } = this.trade;
    const isBack = returns && (this.piecesKept === pieces || this.piecesKept > this.piecesReturned + 1);
    const stretch = isBack ? this.returned : this.kept;
    const ours = this.nextOf(loan.result, stretch);
    const theirs = value as Elements;
    if (isBack || combine === undefined) ours.set(theirs);
    else named.combineInto(ours, this.nextOf(loan.source, stretch), theirs);
    stretch.start += ours.length;
    if (theirs.byteLength === FAR_PIECE_BYTES) link.recycle(new Uint8Array(theirs.buffer));
    else if (!borrowed) turn.tools.arrays.giveUp(theirs);
    if (isBack) return ++this.piecesReturned === pieces;
    if (returns) this.send(ours, true);
    if (++this.piecesKept + 1 < pieces) this.give();
    // Nothing is left to copy.
    if (this.piecesKept === pieces) loan.repay();
    return !returns && this.piecesKept === pieces;
  }

  private nextOf(array: Elements, { start, end }: Stretch): Elements {
    return array.subarray(start, Math.min(start + this.piece, end));
  }

  private give(): void {
    const { loan } = this.call;
    const elements = this.nextOf(loan.source, this.unsent);
    this.unsent.start += elements.length;
    this.send(elements, !loan.isOpen);
  }

  private send(elements: Elements, isOwn: boolean): void {
    const { turn, loan, stable } = this.call;
    turn.send(this.partner, Step.Direct, { failed: loan.isSpoiled, value: elements }, stable && isOwn);
  }
}
