import { performance } from 'node:perf_hooks';
import { IocError } from '../../foundations/support/errors.js';
import { setLongTimeout } from '../../foundations/support/timers.js';
import { Kind } from '../../foundations/wire/record.js';
import { RecordReader } from '../../foundations/wire/record-reader.js';
import { type Invoker, NO_CALL } from './invoker.js';
import type { Binding, Delivery, Route, Unclaimed } from './registry.js';
import type { Ground } from '../state/ground.js';

interface Needs extends Pick<Ground, 'failures' | 'handlerTimeout' | 'wake'> {
  readonly invoker: Invoker;
}

/** Keeps the messages that have no handler for a late or a later `on`, but not for ever. */
export class UnclaimedMessages {
  private readonly timers = new Map<Route, NodeJS.Timeout | undefined>();

  constructor(private readonly needs: Needs) {}

  get empty(): boolean {
    return this.timers.size === 0;
  }

  keep(message: RecordReader | Delivery, binding: Binding): void {
    const { route } = binding;
    route.unclaimed.push({ message, binding, since: performance.now() });
    if (!this.timers.has(route)) this.expireAfter(route, this.needs.handlerTimeout);
  }

  /** Gives up what was kept for a route, in order. */
  release(route: Route): Unclaimed[] {
    clearTimeout(this.timers.get(route));
    this.timers.delete(route);
    return route.unclaimed.takeAll();
  }

  private expireAfter(route: Route, delay: number): void {
    // A timer that never fires would hide that the job is stuck.
    this.timers.set(route, delay === Infinity ? undefined : setLongTimeout(() => this.expire(route), delay));
  }

  private expire(route: Route): void {
    const { failures, invoker, handlerTimeout, wake } = this.needs;
    this.timers.delete(route);
    wake();
    for (let oldest = route.unclaimed.peekFront(); oldest; oldest = route.unclaimed.peekFront()) {
      const left = oldest.since + handlerTimeout - performance.now();
      if (left > 0) return this.expireAfter(route, left);
      route.unclaimed.shift();
      const { message } = oldest;
      const { source, size, call } = message;
      const error = new IocError(
        'ERR_IOC_NO_HANDLER',
        `'${route.name}' from rank ${source} found no handler in ${handlerTimeout} ms. ` +
          'Call on() for it on every rank that it is sent to, or raise handlerTimeout.',
      );
      if (message instanceof RecordReader ? message.kind !== Kind.Request : call === NO_CALL)
        return failures.fatal('to deliver a message', error);
      invoker.decline(source, size, call, error.code, error.message);
    }
  }
}
