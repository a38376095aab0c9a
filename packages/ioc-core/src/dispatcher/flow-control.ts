import { performance } from 'node:perf_hooks';
import { OwedCredits, SendWindows, windowFor } from '../protocol/credits.js';
import { DeadlockBreaker } from '../protocol/deadlock-breaker.js';
import { Queue } from '../queue.js';
import { Bytes } from '../wire/record.js';
import type { Parts } from './parts.js';

const FIRST_PROBE_MS = 2;
const LAST_PROBE_MS = 50;

/** Ties the credit rules to a dispatcher: `send`'s result, `drain()`, and the timer that looks for deadlock. */
export class FlowControl {
  private readonly windows: SendWindows;
  private readonly owed: OwedCredits;
  private readonly breaker: DeadlockBreaker;
  private readonly waiters = new Queue<() => void>();
  private timer: NodeJS.Timeout | undefined = undefined;
  private unlimited = false;
  /** Wakes in a row after which no handler ended. Once every waiter has had one, it is not the handlers that wait. */
  private fruitlessWakes = 0;
  private settledAtWake = -1;

  constructor(private readonly parts: Pick<Parts, 'link' | 'control' | 'ledger' | 'registry'>) {
    const { link, control, ledger } = parts;
    const window = windowFor(link.size);
    this.windows = new SendWindows(link.size, window);
    this.owed = new OwedCredits(link.size, window, (rank, amount) => control.send(rank, { kind: 'credit', amount }));
    this.breaker = new DeadlockBreaker(link.rank, this.windows, {
      blocked: () => ledger.pending > 0 && this.waiters.length >= Math.max(ledger.pending, this.fruitlessWakes + 1),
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
    return this.windows.charge(rank, size + Bytes.Overhead);
  }

  /** Notes that this rank is finished with a message. */
  finished(source: number, size: number): void {
    this.owed.add(source, size + Bytes.Overhead);
  }

  /** Resolves in a later `tend`. */
  wait(): Promise<void> {
    return new Promise((resolve) => this.waiters.push(resolve));
  }

  /**
   * Wakes one waiter if there is room, since that one may use all of it.
   * Returns whether it did; if so, the microtasks must run before the next call.
   */
  tend(mayWake: boolean): boolean {
    const { pendingSettled } = this.parts.ledger;
    if (this.settledAtWake >= 0) {
      this.fruitlessWakes = pendingSettled > this.settledAtWake ? 0 : this.fruitlessWakes + 1;
      this.settledAtWake = -1;
    }
    if (this.waiters.length === 0) return false;
    if (!this.hasRoom) {
      if (this.timer === undefined) this.probeAfter(FIRST_PROBE_MS);
      return false;
    }
    if (!mayWake) return false;
    this.settledAtWake = pendingSettled;
    this.stopProbing();
    this.waiters.shift()?.();
    return true;
  }

  /** Nothing more will be sent, so there is nothing to wait for. */
  lift(): void {
    this.unlimited = true;
    this.stopProbing();
    for (const wake of this.waiters.takeAll()) wake();
  }

  private stopProbing(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.breaker.reset();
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
