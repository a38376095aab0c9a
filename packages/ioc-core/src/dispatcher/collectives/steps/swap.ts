import type { Elements } from '../../../foundations/codec/plain-arrays.js';
import { type CollectiveMessage, Step } from '../../../foundations/protocol/collective-message.js';
import type { Link, Stretch, Trade } from '../../../foundations/transport/transport.js';
import type { ArrayLoan } from './loan.js';
import type { Named } from './reductions.js';
import { type Run, type Turn, Wait } from './turn.js';

/** Each fits a frame, and MPI's eager limit on TCP, where large ones take twice as long. */
const PIECE_BYTES = 63 * 2 ** 10;
const PIECES_AHEAD = 4;

/** What the swaps of one call share. */
export interface Reduction {
  readonly link: Link;
  readonly turn: Turn;
  readonly named: Named;
  readonly loan: ArrayLoan;
}

/**
 * Two ranks each send one stretch of an array and get another, in equally many pieces, of which some may be empty. Each
 * is a few pieces ahead with what it gives, and as many behind with what comes back. Only the partner's answer changes what was given.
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
    const { loan } = call;
    this.piece = PIECE_BYTES / loan.result.BYTES_PER_ELEMENT;
    this.pieces = Math.ceil(Math.max(giving.end - giving.start, keeping.end - keeping.start) / this.piece);
    [this.unsent, this.kept, this.returned] = [{ ...giving }, { ...keeping }, { ...giving }];
    loan.unwritten = [this.unsent, this.kept];
  }

  next(message: CollectiveMessage | undefined): number {
    this.call.loan.check(message);
    if (message !== undefined) return this.take(message) ? Wait.Over : this.partner;
    for (let given = 0; given < Math.min(this.pieces, PIECES_AHEAD); given++) this.give();
    return this.partner;
  }

  /** Returns whether that was the last. */
  private take({ value, borrowed }: CollectiveMessage): boolean {
    const { named, loan, turn } = this.call;
    const { pieces } = this;
    const { combine, returns } = this.trade;
    const isBack = returns && (this.piecesKept === pieces || this.piecesKept >= this.piecesReturned + PIECES_AHEAD);
    const stretch = isBack ? this.returned : this.kept;
    const ours = this.nextOf(loan.result, stretch);
    const theirs = value as Elements;
    if (isBack || combine === undefined) ours.set(theirs);
    else named.combineInto(ours, this.nextOf(loan.source, stretch), theirs);
    stretch.start += ours.length;
    if (!borrowed) turn.tools.arrays.giveUp(theirs);
    if (isBack) return ++this.piecesReturned === pieces;
    if (returns) this.send(ours);
    if (this.piecesKept++ + PIECES_AHEAD < pieces) this.give();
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
    this.send(elements);
  }

  private send(elements: Elements): void {
    const { turn, loan } = this.call;
    turn.send(this.partner, Step.Direct, { failed: loan.isSpoiled, value: elements }, false);
  }
}
