import { performance } from 'node:perf_hooks';
import type { Waiter } from '../../foundations/api/task-port.js';
import type { Answers } from '../calls/answers.js';
import { timeoutMessage } from '../calls/fallback-timer.js';
import { Notice } from '../calls/notices.js';
import type { TaskContext } from '../calls/task-context.js';
import type { WireCodec } from '../../foundations/codec/wire-codec.js';
import type { Phase } from '../state/phase.js';
import { IocError } from '../../foundations/support/errors.js';
import { setLongTimeout } from '../../foundations/support/timers.js';
import { Trait } from '../../foundations/wire/record.js';
import type { HeldMessages } from './held-messages.js';
import { type Delivery, type Handler, Lane } from './registry.js';

const TASKS_AT_ONCE = 2;
const TIMED_TASK = Trait.Task | Trait.Timed;

interface Needs {
  readonly phase: Phase;
  readonly answers: Answers;
  readonly taskContext: TaskContext;
  readonly held: HeldMessages;
  /** Tells the pump that there is work. */
  readonly wake: () => void;
}

/** The handler of a request that has terms, from its start to its end. */
export class Supervised implements Waiter {
  /** It has returned a promise, which has not settled. */
  pending = false;
  overdue = false;
  /** How many calls of a pool it waits for. */
  waits = 0;
  /** What the caller was last told, and whether the gate counts it. */
  saidWaiting = false;
  counted = false;
  deadline = Infinity;
  controller: AbortController | undefined = undefined;
  timer: NodeJS.Timeout | undefined = undefined;

  /** The type may have another handler, or none, by the time that this one ends. */
  readonly replyCodec: WireCodec | undefined;

  constructor(
    readonly request: Delivery,
    private readonly supervisor: Supervisor,
  ) {
    this.replyCodec = request.route.definition?.replyCodec;
  }

  beginWait(): void {
    if (this.waits++ === 0) this.supervisor.update(this);
  }

  endWait(): void {
    if (--this.waits === 0) this.supervisor.update(this);
  }
}

/** Holds handlers to the terms of their requests: timeouts, and a pool's limits on tasks and on results. */
export class Supervisor {
  /** Gated tasks wait here. Nothing tells a quick async task from a slow one when it starts, so all of them count. */
  readonly gate = new Lane(TASKS_AT_ONCE);
  /** By `keyOf`. */
  private readonly timed = new Map<string, Supervised>();
  private readonly cancelledEarly = new Set<string>();
  /** No handler of `timed` is due before this. */
  private earliest = Infinity;
  /**
   * By caller: timeouts that it has not confirmed. It may have given up on this rank meanwhile, and have given the
   * timed tasks that it had sent to others.
   */
  private readonly unheard: number[] = [];
  /** By caller: the bytes of all replies to its tasks. */
  private readonly taskBytes: number[] = [];

  constructor(private readonly needs: Needs) {}

  /** The running handlers that are past their timeout. */
  get overdue(): Delivery[] {
    return [...this.timed.values()].filter((call) => call.overdue).map((call) => call.request);
  }

  /** A timed request has been read. Its id may be that of one whose cancelling came too late. */
  arrived({ source, call }: Delivery): void {
    if (this.cancelledEarly.size > 0) this.cancelledEarly.delete(keyOf(source, call));
  }

  /** Whether the task goes back to its pool instead of running. */
  handsBack({ source, terms }: Delivery): boolean {
    if ((this.taskBytes[source] ?? 0) > terms.replyLimit) return true;
    if ((terms.traits & TIMED_TASK) !== TIMED_TASK) return false;
    // After synchronous code, the pump may get here before the timers do.
    if (performance.now() > this.earliest) this.expireAll();
    return this.unheard[source] > 0;
  }

  /** Calls the handler. */
  call(call: Supervised, value: unknown): unknown {
    const { route, source, terms } = call.request;
    const handler = route.handler as Handler;
    const signal = terms.traits & Trait.Timed ? this.startTiming(call) : undefined;
    const action = (): unknown => (signal ? handler(value, source, signal) : handler(value, source));
    return terms.traits & Trait.Tracked ? this.needs.taskContext.run(call, route.isAsync, action) : action();
  }

  returnedPromise(call: Supervised): void {
    const { route, terms } = call.request;
    call.pending = true;
    if (terms.traits & Trait.Tracked && !route.isAsync) {
      route.isAsync = true;
      this.needs.taskContext.unfollowed.add(call);
    }
    if (call.deadline !== Infinity) {
      call.timer = setLongTimeout(() => this.expire(call), Math.max(0, call.deadline - performance.now()));
    }
    this.update(call);
  }

  /** Tells the caller and the gate whether the handler is at work. */
  update(call: Supervised): void {
    const { phase, answers, held, wake } = this.needs;
    const { source, call: id, terms } = call.request;
    const waiting = call.waits > 0;
    if (call.pending && waiting !== call.saidWaiting && !phase.ended) {
      call.saidWaiting = waiting;
      answers.notify(source, id, waiting ? Notice.Waiting : Notice.Resumed);
    }
    const counted = call.pending && !waiting && !call.overdue && (terms.traits & Trait.Gated) !== 0;
    if (counted === call.counted) return;
    call.counted = counted;
    this.gate.active += counted ? 1 : -1;
    held.review(this.gate);
    wake();
  }

  /** The handler has ended. Its answer is sent next. */
  ended(call: Supervised): void {
    const { source, call: id } = call.request;
    if (call.pending) {
      call.pending = false;
      this.needs.taskContext.unfollowed.delete(call);
      this.update(call);
    }
    if (call.controller === undefined) return;
    clearTimeout(call.timer);
    if (performance.now() > call.deadline) this.expire(call);
    this.timed.delete(keyOf(source, id));
    if (!this.needs.phase.ended) this.tell(call, Notice.Finished);
  }

  replied({ source, terms }: Delivery, bytes: number): void {
    if (terms.traits & Trait.Task) this.taskBytes[source] = (this.taskBytes[source] ?? 0) + bytes;
  }

  noticed(source: number, id: number, notice: Notice.Cancel | Notice.Heard): void {
    if (notice === Notice.Heard) return void this.unheard[source]--;
    const running = this.timed.get(keyOf(source, id));
    if (running) running.controller?.abort();
    else this.cancelledEarly.add(keyOf(source, id));
  }

  /** No one waits for an answer any more. */
  abortAll(reason: Error): void {
    for (const call of [...this.timed.values()]) call.controller?.abort(reason);
  }

  halt(): void {
    for (const call of this.timed.values()) clearTimeout(call.timer);
    this.needs.taskContext.close();
  }

  private startTiming(call: Supervised): AbortSignal {
    const { source, call: id, terms } = call.request;
    const controller = (call.controller = new AbortController());
    if (this.cancelledEarly.delete(keyOf(source, id))) controller.abort();
    call.deadline = performance.now() + terms.timeout;
    this.earliest = Math.min(this.earliest, call.deadline);
    this.timed.set(keyOf(source, id), call);
    this.tell(call, Notice.Started);
    return controller.signal;
  }

  private tell({ request }: Supervised, notice: Notice): void {
    this.needs.answers.notify(request.source, request.call, notice);
    this.needs.answers.handOver();
  }

  private expireAll(): void {
    const now = performance.now();
    this.earliest = Infinity;
    for (const call of [...this.timed.values()]) {
      if (now > call.deadline) this.expire(call);
      else this.earliest = Math.min(this.earliest, call.deadline);
    }
  }

  private expire(call: Supervised): void {
    if (call.overdue || this.needs.phase.ended) return;
    const { route, source, terms } = call.request;
    call.overdue = true;
    this.update(call);
    this.unheard[source] = (this.unheard[source] ?? 0) + 1;
    const clogged = this.overdue.filter((other) => other.route === route).length >= route.concurrency;
    this.tell(call, clogged ? Notice.Clogged : Notice.Overdue);
    this.needs.held.handBack((held) => held.source === source && (held.terms.traits & TIMED_TASK) === TIMED_TASK);
    call.controller?.abort(new IocError('ERR_IOC_TIMEOUT', timeoutMessage(route.name, terms.timeout)));
  }
}

function keyOf(source: number, call: number): string {
  return `${source} ${call}`;
}
