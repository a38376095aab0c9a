import { performance } from 'node:perf_hooks';
import { Deferred } from '../deferred.js';
import { OwedCredits, SendWindows, windowFor } from '../protocol/credits.js';
import { DeadlockBreaker } from '../protocol/deadlock-breaker.js';
import { MESSAGE_OVERHEAD } from '../wire/record.js';
import type { Parts } from './parts.js';

const FIRST_PROBE_MS = 2;
const LAST_PROBE_MS = 50;

/** Ties the credit rules to a dispatcher: `send`'s result, `drain()`, and the timer that looks for deadlock. */
export class FlowControl {
  private readonly windows: SendWindows;
  private readonly owed: OwedCredits;
  private readonly breaker: DeadlockBreaker;
  private room: Deferred | undefined = undefined;
  private waiters = 0;
  private timer: NodeJS.Timeout | undefined = undefined;
  private unlimited = false;
  /** Whether a handler ended the last time the waiters woke. If none did, it was not the handlers that waited. */
  private wakingFreesHandlers = true;
  private settledAtWake = -1;

  constructor(private readonly parts: Pick<Parts, 'link' | 'control' | 'ledger' | 'registry'>) {
    const { link, control, ledger } = parts;
    const window = windowFor(link.size);
    this.windows = new SendWindows(link.size, window);
    this.owed = new OwedCredits(link.size, window, (rank, amount) => control.send(rank, { kind: 'credit', amount }));
    this.breaker = new DeadlockBreaker(link.rank, this.windows, {
      blocked: () => this.wakingFreesHandlers && ledger.pending > 0 && this.waiters >= ledger.pending,
      movementFor: (source) => this.movementFor(source),
      takeCredit: (source) => this.owed.take(source),
      send: (rank, message) =>
        message.kind === 'probe' ? control.sendInTurn(rank, message) : control.send(rank, message),
    });
    control.on('credit', ({ amount }, source) => this.windows.credit(source, amount));
    control.on('probe', (probe, source) => this.breaker.probed(source, probe));
    control.on('probed', (answer, source) => this.breaker.answered(source, answer, performance.now()));
  }

  get hasRoom(): boolean {
    return this.windows.full.size === 0 || this.unlimited;
  }

  /** Notes a message on its way, and returns whether there is room for more. */
  sent(rank: number, size: number): boolean {
    return this.windows.charge(rank, size + MESSAGE_OVERHEAD);
  }

  /** Notes that this rank is finished with a message. */
  finished(source: number, size: number): void {
    this.owed.add(source, size + MESSAGE_OVERHEAD);
  }

  /** Resolves in a later `wakeWaiters`. */
  wait(): Promise<void> {
    this.waiters++;
    return (this.room ??= new Deferred()).promise;
  }

  /** Returns whether anyone woke. If so, the microtasks must run before the next call. */
  wakeWaiters(): boolean {
    if (this.settledAtWake >= 0) {
      this.wakingFreesHandlers = this.parts.ledger.pendingSettled > this.settledAtWake;
      this.settledAtWake = -1;
    }
    if (this.room === undefined) return false;
    if (!this.hasRoom) {
      if (this.timer === undefined) this.probeAfter(FIRST_PROBE_MS);
      return false;
    }
    this.settledAtWake = this.parts.ledger.pendingSettled;
    this.wake();
    return true;
  }

  /** Nothing more will be sent, so there is nothing to wait for. */
  lift(): void {
    this.unlimited = true;
    this.wake();
  }

  private wake(): void {
    clearTimeout(this.timer);
    this.breaker.reset();
    this.room?.resolve();
    this.timer = this.room = undefined;
    this.waiters = 0;
  }

  private probeAfter(delay: number): void {
    this.timer = setTimeout(() => {
      this.breaker.probe(performance.now());
      this.probeAfter(Math.min(2 * delay, LAST_PROBE_MS));
    }, delay);
  }

  private movementFor(source: number): number {
    let movement = 0;
    for (const route of this.parts.registry.routes.values()) {
      if (route.held.some((message) => message.source === source)) movement += route.released;
    }
    return movement;
  }
}
