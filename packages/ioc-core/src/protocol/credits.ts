const MIB = 1 << 20;

/** How much one rank may have sent to another that is not yet handled. All senders together get about 64 MiB. */
export function windowFor(size: number): number {
  return Math.max(MIB / 4, Math.min(8 * MIB, Math.floor((64 * MIB) / size)));
}

/** What this rank has sent that is not yet handled, by destination. It never holds a message back: it only says when to wait. */
export class SendWindows {
  /** The destinations that have no room. */
  readonly full = new Set<number>();
  private readonly unhandled: Float64Array;
  private readonly extra: Float64Array;

  constructor(
    size: number,
    readonly window: number,
  ) {
    this.unhandled = new Float64Array(size);
    this.extra = new Float64Array(size);
  }

  unhandledBy(rank: number): number {
    return this.unhandled[rank];
  }

  /** Returns whether there is still room. */
  charge(rank: number, cost: number): boolean {
    if ((this.unhandled[rank] += cost) < this.window + this.extra[rank]) return true;
    this.full.add(rank);
    return false;
  }

  credit(rank: number, amount: number): void {
    const unhandled = (this.unhandled[rank] -= amount);
    // A widened window shrinks again as the backlog does.
    this.extra[rank] = Math.min(this.extra[rank], unhandled);
    if (unhandled < this.window + this.extra[rank]) this.full.delete(rank);
  }

  /** Makes room for `amount` more, though nothing has been handled. */
  widen(rank: number, amount: number): void {
    this.extra[rank] = Math.max(0, this.unhandled[rank] + amount - this.window);
    this.full.delete(rank);
  }
}

/** What this rank has handled and not yet told the senders of. */
export class OwedCredits {
  private readonly owed: Float64Array;
  private readonly instalment: number;

  constructor(
    size: number,
    window: number,
    private readonly pay: (rank: number, amount: number) => void,
  ) {
    this.owed = new Float64Array(size);
    this.instalment = window / 4;
  }

  add(rank: number, cost: number): void {
    if ((this.owed[rank] += cost) >= this.instalment) this.pay(rank, this.take(rank));
  }

  take(rank: number): number {
    const amount = this.owed[rank];
    this.owed[rank] = 0;
    return amount;
  }
}
