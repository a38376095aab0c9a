import { performance } from 'node:perf_hooks';
import { instalmentFor, OwedCredits, SendWindows, windowFor } from '../../foundations/protocol/credits.js';
import { DeadlockBreaker, type Probe, type ProbeAnswer } from '../../foundations/protocol/deadlock-breaker.js';
import type { Counters } from '../state/counters.js';
import type { Phase } from '../state/phase.js';
import { Queue } from '../../foundations/support/queue.js';
import type { Link } from '../../foundations/transport/transport.js';
import type { Control } from '../../foundations/wire/control.js';
import { Bytes } from '../../foundations/wire/record.js';
import type { HeldMessages } from './held-messages.js';

const FIRST_PROBE_MS = 2;
const LAST_PROBE_MS = 50;
/** A large job probes less often, so that all its ranks together send no more than this in a long wait. */
const JOB_PROBES_PER_MS = 4;

interface Needs {
  readonly link: Link;
  readonly phase: Phase;
  readonly counters: Counters;
  readonly control: Control;
  readonly held: HeldMessages;
}

/** Ties the credit rules to a dispatcher: `send`'s result, `drain()`, and the timer that looks for deadlock. */
export class FlowControl {
  private readonly windows: SendWindows;
  private readonly owed: OwedCredits;
  private readonly breaker: DeadlockBreaker;
  private readonly waiters = new Queue<() => void>();
  private timer: NodeJS.Timeout | undefined = undefined;
  /** Wakes in a row after which no handler ended. Once every waiter has had one, it is not the handlers that wait. */
  private fruitlessWakes = 0;
  private settledAtWake = -1;

  constructor(private readonly needs: Needs) {
    const { link, control, counters } = needs;
    const window = windowFor(link.size);
    this.windows = new SendWindows(link.size, window);
    this.owed = new OwedCredits(link.size, instalmentFor(window), (rank, amount) =>
      control.send(rank, { kind: 'credit', amount }),
    );
    this.breaker = new DeadlockBreaker(link.rank, this.windows, {
      blocked: () => counters.pending > 0 && this.waiters.length >= Math.max(counters.pending, this.fruitlessWakes + 1),
      movementFor: (source) => this.movementFor(source),
      takeCredit: (source) => this.owed.take(source),
      send: (rank, message) =>
        message.kind === 'probe' ? control.sendInTurn(rank, message) : control.send(rank, message),
    });
  }

  get hasRoom(): boolean {
    const { phase } = this.needs;
    return this.windows.full.size === 0 || phase.dropping || phase.ended;
  }

  /** Whether a caller of `drain()` waits for nothing but its turn. */
  get loopGoesOn(): boolean {
    return this.waiters.length > 0 && this.hasRoom;
  }

  /** The rank whose room `drain()` waits for, if it waits. */
  get awaitedRank(): number | undefined {
    return this.waiters.length > 0 ? this.windows.full.values().next().value : undefined;
  }

  /** Notes a message on its way, and returns whether there is room for more. */
  sent(rank: number, size: number): boolean {
    return this.windows.charge(rank, size + Bytes.Overhead);
  }

  /** Notes that this rank is finished with a message. */
  finished(source: number, size: number): void {
    this.owed.add(source, size + Bytes.Overhead);
  }

  credited(source: number, amount: number): void {
    this.windows.credit(source, amount);
  }

  probed(source: number, probe: Probe): void {
    this.breaker.probed(source, probe);
  }

  probeAnswered(source: number, answer: ProbeAnswer): void {
    this.breaker.answered(source, answer, performance.now());
  }

  /** Resolves in a later `wakeWaiter`. */
  wait(): Promise<void> {
    return new Promise((resolve) => this.waiters.push(resolve));
  }

  /**
   * Wakes one waiter if there is room, since that one may use all of it.
   * Returns whether it did; if so, the microtasks must run before the next call.
   */
  wakeWaiter(mayWake: boolean): boolean {
    const { pendingSettled } = this.needs.counters;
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
  releaseWaiters(): void {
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
      const longest = Math.max(LAST_PROBE_MS, this.needs.link.size / JOB_PROBES_PER_MS);
      this.probeAfter(Math.min(2 * delay, longest));
    }, delay);
  }

  private movementFor(source: number): number {
    let movement = 0;
    for (const lane of this.needs.held.occupied) {
      if (lane.held.find((message) => message.source === source)) movement += lane.released;
    }
    return movement;
  }
}
