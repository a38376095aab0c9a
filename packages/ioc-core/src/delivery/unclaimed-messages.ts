import { performance } from 'node:perf_hooks';
import type { Failures } from '../state/failures.js';
import { IocError } from '../support/errors.js';
import { setLongTimeout } from '../support/timers.js';
import { Kind } from '../wire/record.js';
import type { RecordReader } from '../wire/record-reader.js';
import type { Invoker } from './invoker.js';
import type { Binding, Route, Unclaimed } from './registry.js';

interface Needs {
  readonly failures: Failures;
  readonly invoker: Invoker;
  readonly handlerTimeout: number;
  /** Tells the pump that there is work. */
  readonly wake: () => void;
}

/** Keeps the messages that have no handler for a late `on`, but not for ever. */
export class UnclaimedMessages {
  /** Of their attachments. */
  bytes = 0;
  private readonly timers = new Map<Route, NodeJS.Timeout | undefined>();

  constructor(private readonly needs: Needs) {}

  get empty(): boolean {
    return this.timers.size === 0;
  }

  keep(record: RecordReader, binding: Binding): void {
    const { route } = binding;
    const kept = record.keep();
    this.bytes += kept.arrayBytes;
    route.unclaimed.push({ record: kept, binding, since: performance.now() });
    if (!this.timers.has(route)) this.expireAfter(route, this.needs.handlerTimeout);
  }

  /** Gives up what was kept for a route, in order. */
  release(route: Route): Unclaimed[] {
    clearTimeout(this.timers.get(route));
    this.timers.delete(route);
    const released = route.unclaimed.takeAll();
    for (const { record } of released) this.bytes -= record.arrayBytes;
    return released;
  }

  private expireAfter(route: Route, delay: number): void {
    // A timer that never fires would hide that the job is stuck.
    this.timers.set(route, delay === Infinity ? undefined : setLongTimeout(() => this.expire(route), delay));
  }

  private expire(route: Route): void {
    const { failures, invoker, handlerTimeout, wake } = this.needs;
    this.timers.delete(route);
    wake();
    for (let oldest = route.unclaimed.peek(); oldest; oldest = route.unclaimed.peek()) {
      const left = oldest.since + handlerTimeout - performance.now();
      if (left > 0) return this.expireAfter(route, left);
      route.unclaimed.shift();
      this.bytes -= oldest.record.arrayBytes;
      const { source, kind, size, call } = oldest.record;
      const error = new IocError(
        'ERR_IOC_NO_HANDLER',
        `'${route.name}' from rank ${source} found no handler in ${handlerTimeout} ms. ` +
          'Call on() for it on every rank that it is sent to, or raise handlerTimeout.',
      );
      if (kind !== Kind.Request) return failures.fatal('to deliver a message', error);
      invoker.decline(source, size, call, error.code, error.message);
    }
  }
}
