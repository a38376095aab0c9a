import type { SendWindows } from './credits.js';
import { type Label, RingFinder } from './ring-finder.js';

/** Follows a chain of ranks that each wait in `drain()` for the next. It is read after the messages sent before it. */
export interface Probe extends Label {
  kind: 'probe';
  /** It wants an answer, only passes its label on, or opens the ring that the label has been round. */
  step: 'ask' | 'pass' | 'open';
}

/** The answer to a probe that asks. */
export interface ProbeAnswer {
  kind: 'probed';
  credit: number;
  /** Its handlers are themselves waiting in `drain()`. */
  blocked: boolean;
  /** Changes as the queues move in which it holds the sender's messages back. */
  movement: number;
}

/** What the breaker needs to know of its own rank. */
export interface Surroundings {
  /** Every running handler seems to be waiting in `drain()`. */
  blocked(): boolean;
  movementFor(source: number): number;
  takeCredit(source: number): number;
  send(rank: number, message: Probe | ProbeAnswer): void;
}

/** A sender waits this long for each window that is unhandled before it takes the receiver for stuck. */
const PATIENCE_MS = 200;

/**
 * Credit comes back when a handler ends, and a handler may be waiting for the sender: in a `drain()` of its own, or for
 * a later message. A ring of the first kind is found by a probe and opened at once. The second kind looks just like a
 * slow handler, so the window widens only after a silence that grows with the backlog.
 */
export class DeadlockBreaker {
  private readonly unanswered = new Set<number>();
  private readonly rings: RingFinder;
  private watched: { rank: number; least: number; movement: number; since: number } | undefined;

  constructor(
    rank: number,
    private readonly windows: SendWindows,
    private readonly local: Surroundings,
  ) {
    this.rings = new RingFinder(rank);
  }

  /** Call this from time to time while someone waits in `drain()`. */
  probe(now: number): void {
    const rank = this.firstFull();
    if (rank === undefined) return;
    if (this.watched?.rank !== rank) {
      this.watched = { rank, least: this.windows.unhandledBy(rank), movement: 0, since: now };
    }
    if (this.unanswered.has(rank)) return;
    this.unanswered.add(rank);
    this.local.send(rank, { kind: 'probe', step: 'ask', ...this.rings.labelFor(rank) });
  }

  /** The wait is over. */
  reset(): void {
    this.watched = undefined;
    this.rings.reset();
  }

  probed(source: number, probe: Probe): void {
    const next = this.firstFull();
    const blocked = next !== undefined && this.local.blocked();
    if (probe.step === 'ask') {
      const credit = this.local.takeCredit(source);
      this.local.send(source, { kind: 'probed', credit, blocked, movement: this.local.movementFor(source) });
    }
    if (!blocked) return;
    if (probe.step === 'open') {
      if (this.rings.holds(probe.ticket, next)) this.open(next, probe);
      return;
    }
    const finding = this.rings.meet(probe, next);
    if (finding === 'ring') this.open(next, probe);
    else if (finding === 'news') this.local.send(next, { kind: 'probe', step: 'pass', ...this.rings.labelFor(next) });
  }

  answered(source: number, { credit, blocked, movement }: ProbeAnswer, now: number): void {
    const { watched, windows } = this;
    this.unanswered.delete(source);
    windows.credit(source, credit);
    if (watched?.rank !== source || !windows.full.has(source)) return;
    const unhandled = windows.unhandledBy(source);
    if (blocked || unhandled < watched.least || movement !== watched.movement) {
      this.watched = { rank: source, least: Math.min(unhandled, watched.least), movement, since: now };
    } else if (now - watched.since >= (PATIENCE_MS * unhandled) / windows.window) {
      windows.widen(source, Math.max(windows.window, unhandled / 4));
    }
  }

  /** Every rank of the ring opens. If only one did, the ring would need an election for each few messages. */
  private open(next: number, { ticket, hops }: Label): void {
    this.rings.reset();
    this.windows.widen(next, this.windows.window / 8);
    this.local.send(next, { kind: 'probe', step: 'open', ticket, hops });
  }

  private firstFull(): number | undefined {
    return this.windows.full.values().next().value;
  }
}
