import { extraAtStandstill, NO_PLACE } from '../../foundations/api/task-port.js';
import { levelOf, type Terms, Trait } from '../../foundations/wire/record.js';
import type { Calls } from '../calls/calls.js';
import { enter, leave } from '../calls/stopwatch.js';
import { runAs, stopFollowing } from '../calls/task-context.js';
import type { Counters } from '../state/counters.js';
import type { HeldMessages } from './held-messages.js';
import { type Delivery, type Handler, Lane } from './registry.js';
import type { Supervised } from './supervised.js';
import type { Timeouts } from './timeouts.js';

const TASKS_AT_ONCE = 2;

interface Needs {
  readonly rank: number;
  readonly counters: Counters;
  readonly calls: Calls;
  readonly held: HeldMessages;
  readonly timeouts: Timeouts;
  /** Tells the pump that there is work. */
  readonly wake: () => void;
}

/** Calls the handlers of requests, and holds them to a pool's limits on tasks and on results. */
export class Supervisor {
  /** By level. Nothing tells a quick async task from a slow one when it starts, so all of them count. */
  private places: (Lane | undefined)[] = [];
  /** By caller: the bytes of all replies to its tasks. */
  private readonly taskBytes: number[] = [];
  private hasAsyncHandlers = false;

  constructor(private readonly needs: Needs) {}

  /** Whether the task goes back to its pool instead of running. */
  handsBack(task: Delivery): boolean {
    return (this.taskBytes[task.source] ?? 0) > task.terms.replyLimit || this.needs.timeouts.isTakenBack(task);
  }

  placesFor(terms: Terms): Lane {
    return (this.places[levelOf(terms)] ??= new Lane(TASKS_AT_ONCE));
  }

  /** Calls the handler. */
  call(call: Supervised, value: unknown): unknown {
    const { rank, counters, calls, timeouts } = this.needs;
    const { route, source, call: id, terms } = call.request;
    const handler = route.handler as Handler;
    if (source === rank) call.worksFor(calls.parentOf(id) as Supervised | undefined);
    if (terms.traits === 0 && call.timedParent === undefined) return handler(value, source);
    if (terms.traits & Trait.Task) counters.tasksStarted++;
    if (terms.traits >= Trait.Level) counters.taskSteps++;
    if (call.journalled) counters.journalled++;
    const signal = terms.traits & Trait.Timed ? timeouts.start(call) : undefined;
    const follows = route.isAsync !== false || signal !== undefined;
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
    if (terms.traits & Trait.Limited && !call.overdue) (call.place = this.placesFor(terms)).active++;
    if (terms.traits & Trait.Timed) this.needs.timeouts.watch(call);
  }

  /** The handler has ended. Its answer is sent next. */
  ended(call: Supervised): void {
    const { route, terms } = call.request;
    call.ended = true;
    if (call.journalled) this.needs.counters.journalled--;
    if (terms.traits >= Trait.Level) this.needs.counters.taskSteps++;
    if (route.isAsync === undefined && terms.traits !== 0) {
      route.isAsync = false;
      if (!this.hasAsyncHandlers) stopFollowing(this);
    }
    this.vacate(call);
    if (terms.traits & Trait.Timed) this.needs.timeouts.end(call);
  }

  /** The task no longer counts as running. */
  vacate(call: Supervised): void {
    const { place } = call;
    if (place === undefined) return;
    call.place = undefined;
    place.active--;
    this.needs.held.review(place);
    this.needs.wake();
  }

  replied({ source, terms }: Delivery, bytes: number): void {
    if (terms.traits & Trait.Task) this.taskBytes[source] = (this.taskBytes[source] ?? 0) + bytes;
  }

  /** The running tasks can only be waiting for others, and give up their places. Returns whether any get a new chance. */
  standstill(fromLevel: number, moveTasks: boolean): boolean {
    const { counters, held, wake } = this.needs;
    this.places = this.places.slice(0, fromLevel);
    let extra = extraAtStandstill(counters.pending);
    for (const task of held.remove(({ terms }) => (terms.traits & Trait.Task) !== 0 && levelOf(terms) >= fromLevel)) {
      const { route, terms } = task;
      if (moveTasks && route.active >= route.concurrency) held.onHandBack(task, NO_PLACE);
      else
        held.add(route, extra-- > 0 ? { ...task, terms: { ...terms, traits: terms.traits & ~Trait.Limited } } : task);
    }
    wake();
    return held.ready.size > 0;
  }

  halt(): void {
    this.needs.timeouts.halt();
    stopFollowing(this);
  }
}
