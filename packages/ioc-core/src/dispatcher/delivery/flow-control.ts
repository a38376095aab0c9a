import { instalmentFor, OwedCredits, SendWindows, windowFor } from '../../foundations/protocol/credits.js';
import { Queue } from '../../foundations/support/queue.js';
import { Bytes } from '../../foundations/wire/record.js';
import type { Schedule } from './schedule.js';
import type { Ground } from '../state/ground.js';

interface Needs extends Pick<Ground, 'link' | 'phase' | 'counters' | 'control'> {
  readonly schedule: Schedule;
  /** A caller of `drain()` waits for room. Returns whether that has given the pump more to do. */
  readonly onBounded: () => boolean;
}

/** Ties the credit rules to a dispatcher: `send`'s result, and `drain()`. */
export class FlowControl {
  /** How often the windows have given way. */
  widenings = 0;
  private readonly windows: SendWindows;
  private readonly owed: OwedCredits;
  private readonly waiters = new Queue<() => void>();
  /** Wakes in a row after which no handler ended. So many of the waiters may be no handlers. */
  private otherWaiters = 0;
  private settledAtWake = -1;

  constructor(private readonly needs: Needs) {
    const { link, control } = needs;
    const window = windowFor(link.size);
    this.windows = new SendWindows(link.size, window);
    this.owed = new OwedCredits(link.size, instalmentFor(window), (rank, amount) =>
      control.send(rank, { kind: 'credit', amount }),
    );
  }

  get hasRoom(): boolean {
    const { phase } = this.needs;
    return this.windows.full.size === 0 || phase.dropping || phase.ended;
  }

  /** Whether a caller of `drain()` waits for nothing but its turn. */
  get loopGoesOn(): boolean {
    return this.waiters.length > 0 && this.hasRoom;
  }

  get hasWaiters(): boolean {
    return this.waiters.length > 0;
  }

  /** The rank whose room `drain()` waits for, if it waits. */
  get awaitedRank(): number | undefined {
    return this.waiters.length > 0 ? this.windows.full.values().next().value : undefined;
  }

  /** Whether every unfinished handler waits for room, which wider windows would give it. */
  get holdsAllHandlers(): boolean {
    const enough = this.waiters.length >= Math.max(this.needs.counters.pending, this.otherWaiters + 1);
    return enough && !this.hasRoom && this.windows.canWiden;
  }

  /** Notes a message on its way, and returns whether there is room for more. */
  sent(rank: number, size: number): boolean {
    return this.windows.charge(rank, size + Bytes.Overhead);
  }

  /** Notes that this rank is finished with a message. */
  finished(source: number, size: number): void {
    this.owed.add(source, size + Bytes.Overhead);
  }

  payAll(): void {
    this.owed.payAll();
  }

  credited(source: number, amount: number): void {
    const { full } = this.windows;
    const before = full.size;
    this.windows.credit(source, amount);
    if (full.size < before && this.waiters.length > 0) this.needs.counters.progress++;
  }

  ease(): void {
    if (this.awaitedRank === undefined || !this.windows.canWiden) return;
    this.windows.widen();
    this.widenings++;
  }

  /** Resolves in a later `wakeWaiter`. */
  wait(): Promise<void> {
    return new Promise((resolve) => this.waiters.push(resolve));
  }

  /**
   * Wakes one waiter if there is room, since that one may use all of it.
   * Returns whether there is more to do; if so, the microtasks must run before the next call.
   */
  wakeWaiter(mayWake: boolean): boolean {
    const { pendingSettled } = this.needs.counters;
    if (this.settledAtWake >= 0) {
      this.otherWaiters = pendingSettled > this.settledAtWake ? 0 : this.otherWaiters + 1;
      this.settledAtWake = -1;
    }
    if (this.waiters.length === 0) return false;
    if (!this.hasRoom) return this.needs.onBounded();
    if (!mayWake) return false;
    this.settledAtWake = pendingSettled;
    this.needs.schedule.stirred = true;
    this.waiters.shift()?.();
    return true;
  }

  /** Nothing more will be sent, so there is nothing to wait for. */
  releaseWaiters(): void {
    for (const wake of this.waiters.takeAll()) wake();
  }
}
