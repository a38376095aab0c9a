import { byRank } from '../support/by-rank.js';

const KIB = 1 << 10;
const MIB = 1 << 20;

/**
 * How much one rank may have sent to another that is not yet handled. All senders together get 64 MiB, or more while
 * that keeps a window at 256 KiB. They stop at 240 MiB, which leaves room in 256 for the message that fills each window.
 */
export function windowFor(size: number): number {
  const least = Math.min(256 * KIB, (240 * MIB) / size);
  return Math.floor(Math.max(least, Math.min(8 * MIB, (64 * MIB) / size)));
}

/** How much credit is worth a frame. A small window fills within one batch, and in quarters would cost four frames for it. */
export function instalmentFor(window: number): number {
  return Math.floor(Math.max(window / 4, Math.min(64 * KIB, 0.75 * window)));
}

interface Account {
  unhandled: number;
  /** The window, or more while it is widened. */
  limit: number;
}

/** What this rank has sent that is not yet handled, by destination. It never holds a message back: it only says when to wait. */
export class SendWindows {
  /** The destinations that have no room. */
  readonly full = new Set<number>();
  private readonly accounts: (Account | undefined)[];

  constructor(
    size: number,
    readonly window: number,
  ) {
    this.accounts = byRank(size);
  }

  unhandledBy(rank: number): number {
    return this.accountOf(rank).unhandled;
  }

  /** Returns whether there is still room. */
  charge(rank: number, cost: number): boolean {
    const account = this.accountOf(rank);
    if ((account.unhandled += cost) < account.limit) return true;
    this.full.add(rank);
    return false;
  }

  credit(rank: number, amount: number): void {
    const account = this.accountOf(rank);
    account.unhandled -= amount;
    // A widened window shrinks again as the backlog does.
    account.limit = Math.min(account.limit, this.window + account.unhandled);
    if (account.unhandled < account.limit) this.full.delete(rank);
  }

  /** Makes room for `amount` more, though nothing has been handled. */
  widen(rank: number, amount: number): void {
    const account = this.accountOf(rank);
    account.limit = Math.max(this.window, account.unhandled + Math.ceil(amount));
    this.full.delete(rank);
  }

  private accountOf(rank: number): Account {
    return (this.accounts[rank] ??= { unhandled: 0, limit: this.window });
  }
}

/** What this rank has handled and not yet told the senders of. */
export class OwedCredits {
  private readonly owed: (number | undefined)[];

  constructor(
    size: number,
    private readonly instalment: number,
    private readonly pay: (rank: number, amount: number) => void,
  ) {
    this.owed = byRank(size);
  }

  add(rank: number, cost: number): void {
    if ((this.owed[rank] = (this.owed[rank] ?? 0) + cost) >= this.instalment) this.pay(rank, this.take(rank));
  }

  take(rank: number): number {
    const amount = this.owed[rank] ?? 0;
    this.owed[rank] = 0;
    return amount;
  }
}
