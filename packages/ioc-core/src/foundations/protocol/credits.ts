import { byRank } from '../support/by-rank.js';

const KIB = 1 << 10;
const MIB = 1 << 20;
const MOST_UNHANDLED = 1024 * MIB;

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

  /** Past this, widening would only trade a report that the job is stuck for a lack of memory. */
  get canWiden(): boolean {
    let unhandled = 0;
    for (const rank of this.full) unhandled += this.accountOf(rank).unhandled;
    return unhandled < MOST_UNHANDLED;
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

  /** Gives each full window a window's room, or a quarter of its backlog, though nothing has been handled. */
  widen(): void {
    for (const rank of this.full) {
      const account = this.accountOf(rank);
      account.limit = account.unhandled + Math.max(this.window, Math.ceil(account.unhandled / 4));
    }
    this.full.clear();
  }

  private accountOf(rank: number): Account {
    return (this.accounts[rank] ??= { unhandled: 0, limit: this.window });
  }
}

/** What this rank has handled and not yet told the senders of. */
export class OwedCredits {
  private readonly owed: (number | undefined)[];
  /** A rank's first few instalments are small. If they came only once V8 had compiled a loop, it would do that again. */
  private due: number;

  constructor(
    size: number,
    private readonly instalment: number,
    private readonly pay: (rank: number, amount: number) => void,
  ) {
    this.owed = byRank(size);
    this.due = Math.min(instalment, 16 * KIB);
  }

  add(rank: number, cost: number): void {
    if ((this.owed[rank] = (this.owed[rank] ?? 0) + cost) >= this.due) this.payTo(rank);
  }

  payAll(): void {
    this.owed.forEach((amount, rank) => amount && this.payTo(rank));
  }

  private payTo(rank: number): void {
    const amount = this.owed[rank] as number;
    this.owed[rank] = 0;
    this.due = Math.min(this.instalment, 2 * this.due);
    this.pay(rank, amount);
  }
}
