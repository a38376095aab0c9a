import type { Parent } from '../../foundations/api/task-port.js';
import type { WireCodec } from '../../foundations/codec/wire-codec.js';
import { coresOf, levelOf, Trait } from '../../foundations/wire/record.js';
import type { Calls } from '../calls/calls.js';
import { runAs, stopFollowing } from '../calls/task-context.js';
import type { HandlerTimeouts } from '../timeouts/handler-timeouts.js';
import { enter, leave } from '../timeouts/stopwatch.js';
import { TimedHandler } from '../timeouts/timed-handler.js';
import type { Delivery, Handler } from './registry.js';
import type { TaskLimit } from './task-limits.js';
import type { TaskSlots } from './task-slots.js';
import type { Ground } from '../state/ground.js';

interface Needs extends Pick<Ground, 'rank' | 'counters'> {
  readonly calls: Calls;
  readonly slots: TaskSlots;
  readonly timeouts: HandlerTimeouts;
}

/** The handler of a request, from its start to its end. */
export class Supervised extends TimedHandler implements Parent {
  declare readonly request: Delivery;
  /** The limit on tasks at once that counts it. */
  slot: TaskLimit | undefined = undefined;
  /** The type may have another handler, or none, by the time that this one ends. */
  readonly replyCodec: WireCodec | undefined = this.request.route.definition?.replyCodec;

  get level(): number {
    return levelOf(this.request.terms);
  }

  get cores(): number {
    return coresOf(this.request.terms);
  }

  get journalled(): boolean {
    return (this.request.terms.traits & Trait.Journalled) !== 0;
  }
}

/** Calls the handlers of requests, and keeps track of those that have a timeout or work for a pool. */
export class Supervisor {
  private hasAsyncHandlers = false;

  constructor(private readonly needs: Needs) {}

  call(call: Supervised, value: unknown): unknown {
    const { rank, counters, calls, timeouts } = this.needs;
    const { route, source, call: id, terms } = call.request;
    const handler = route.handler as Handler;
    if (source === rank) call.worksFor(calls.requestOf(id)?.parent as Supervised | undefined);
    if (terms.traits === 0 && call.timedParent === undefined) return handler(value, source);
    if (call.journalled) counters.journalled++;
    const signal = terms.traits & Trait.Timed ? timeouts.start(call) : undefined;
    const follows = route.isAsync !== false || signal !== undefined || call.journalled;
    enter(call);
    try {
      return runAs(call, follows ? this : undefined, () =>
        signal ? handler(value, source, signal) : handler(value, source),
      );
    } finally {
      leave();
    }
  }

  returnedPromise(call: Supervised): void {
    const { route, terms } = call.request;
    if (terms.traits === 0) return;
    route.isAsync = this.hasAsyncHandlers = true;
    this.needs.slots.occupy(call);
    if (terms.traits & Trait.Timed) this.needs.timeouts.watch(call);
  }

  /** The handler has ended. Its answer is sent next. */
  ended(call: Supervised): void {
    const { counters, slots, timeouts } = this.needs;
    const { route, terms } = call.request;
    call.ended = true;
    if (call.journalled) counters.journalled--;
    if (terms.traits & Trait.Task) counters.progress++;
    if (route.isAsync === undefined && terms.traits !== 0) {
      route.isAsync = false;
      if (!this.hasAsyncHandlers) stopFollowing(this);
    }
    slots.vacate(call);
    if (terms.traits & Trait.Timed) timeouts.end(call);
  }

  halt(): void {
    this.needs.timeouts.halt();
    stopFollowing(this);
  }
}
