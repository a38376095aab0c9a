import { performance } from 'node:perf_hooks';
import { setLongTimeout } from '../support/timers.js';
import type { Held, Route } from './registry.js';

/** The messages that have been read and not started, because of `concurrency` or because a handler looked ahead. */
export class HeldMessages {
  /** The routes that hold a message and have room to start it. */
  readonly ready = new Set<Route>();
  private readonly withDeadlines = new Set<Route>();
  private timer: NodeJS.Timeout | undefined;
  private sweepAt = Infinity;

  /** `onLate` gets each request whose `startWithin` runs out here. */
  constructor(private readonly onLate: (route: Route, request: Held) => void) {}

  add(route: Route, message: Held): void {
    route.held.push(message);
    this.review(route);
    if (message.deadline !== Infinity) this.sweepBy(route, message.deadline);
  }

  /** Takes the next message of a ready route, whose handler is about to start. */
  take(route: Route): Held {
    const message = route.held.shift() as Held;
    route.released++;
    // It stays ready only if there is room beside that handler, which may look ahead.
    this.ready.delete(route);
    if (route.held.length > 0 && route.active + 1 < route.concurrency) this.ready.add(route);
    if (route.held.length === 0) this.forgetDeadlines(route);
    return message;
  }

  /** Call this when one of the route's handlers has ended. */
  review(route: Route): void {
    if (route.held.length > 0 && route.active < route.concurrency) this.ready.add(route);
  }

  /** Empties a route, and returns how many messages it held. */
  clear(route: Route): number {
    this.ready.delete(route);
    this.forgetDeadlines(route);
    return route.held.takeAll().length;
  }

  private sweepBy(route: Route, deadline: number): void {
    this.withDeadlines.add(route);
    if (deadline >= this.sweepAt) return;
    clearTimeout(this.timer);
    this.sweepAt = deadline;
    this.timer = setLongTimeout(() => this.sweep(), Math.max(0, deadline - performance.now()));
  }

  private forgetDeadlines(route: Route): void {
    if (this.withDeadlines.delete(route) && this.withDeadlines.size === 0) this.stopSweeping();
  }

  private stopSweeping(): void {
    clearTimeout(this.timer);
    this.sweepAt = Infinity;
  }

  private sweep(): void {
    const now = performance.now();
    const routes = [...this.withDeadlines];
    this.withDeadlines.clear();
    this.stopSweeping();
    for (const route of routes) {
      this.ready.delete(route);
      for (const message of route.held.takeAll()) {
        if (message.deadline <= now) this.onLate(route, message);
        else this.add(route, message);
      }
    }
  }
}
