import { performance } from 'node:perf_hooks';
import { ATTACHMENT_THRESHOLD } from '../../foundations/codec/payload-writer.js';
import { setLongTimeout } from '../../foundations/support/timers.js';
import { Trait } from '../../foundations/wire/record.js';
import type { Delivery, Limit } from './registry.js';

/** The messages that have been read and not started, for want of room in a limit or because a handler looked ahead. */
export class HeldMessages {
  /** The limits that hold a message and have room to start it. */
  readonly ready = new Set<Limit>();
  /** Of the large ones. */
  bytes = 0;
  readonly occupied = new Set<Limit>();
  private timer: NodeJS.Timeout | undefined = undefined;
  private sweepAt = Infinity;

  /** `onHandBack` gets each request that leaves without starting, as when its `startWithin` runs out here. */
  constructor(readonly onHandBack: (request: Delivery, noRoom?: boolean) => void) {}

  add(limit: Limit, message: Delivery): void {
    if (message.terms.traits & Trait.Passing && message.route.active >= message.route.concurrency)
      return this.onHandBack(message, true);
    limit.held.push(message);
    this.occupied.add(limit);
    this.bytes += largeBytes(message);
    this.review(limit);
    if (message.deadline < this.sweepAt) this.sweepBy(message.deadline);
  }

  /** Takes the next message of a ready limit, whose handler is about to start. */
  take(limit: Limit): Delivery {
    const message = limit.held.shift() as Delivery;
    this.bytes -= largeBytes(message);
    // It stays ready only if there is room beside that handler, which may look ahead.
    if (limit.held.length === 0 || limit.active + 1 >= limit.concurrency) this.ready.delete(limit);
    if (limit.held.length === 0 && this.occupied.delete(limit) && this.occupied.size === 0) this.stopSweeping();
    return message;
  }

  /** Call this when one of the limit's handlers has ended. */
  review(limit: Limit): void {
    if (limit.held.length > 0 && limit.hasRoom) this.ready.add(limit);
  }

  handBack(chosen: (message: Delivery) => boolean): void {
    for (const message of this.remove(chosen)) this.onHandBack(message);
  }

  remove(chosen: (message: Delivery) => boolean): Delivery[] {
    const limits = [...this.occupied];
    this.occupied.clear();
    this.ready.clear();
    this.bytes = 0;
    this.stopSweeping();
    const removed = [];
    for (const [limit, messages] of limits.map((limit) => [limit, limit.held.takeAll()] as const)) {
      for (const message of messages) {
        if (chosen(message)) removed.push(message);
        else this.add(limit, message);
      }
    }
    return removed;
  }

  private sweepBy(deadline: number): void {
    clearTimeout(this.timer);
    this.sweepAt = deadline;
    this.timer = setLongTimeout(() => this.sweep(), Math.max(0, deadline - performance.now()));
  }

  private stopSweeping(): void {
    clearTimeout(this.timer);
    this.sweepAt = Infinity;
  }

  private sweep(): void {
    const now = performance.now();
    this.handBack((message) => message.deadline <= now);
  }
}

/** A message's size, if it is large enough to have had attachments. */
function largeBytes({ size }: { size: number }): number {
  return size >= ATTACHMENT_THRESHOLD ? size : 0;
}
