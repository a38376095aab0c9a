import { IocError } from '../../foundations/support/errors.js';
import { clearWithoutTrace, setLongTimeout } from '../../foundations/support/timers.js';
import type { Link } from '../../foundations/transport/transport.js';
import { Trait } from '../../foundations/wire/record.js';
import type { Answers } from '../calls/answers.js';
import { timeoutMessage } from '../calls/fallback-timer.js';
import { Notice } from '../calls/notices.js';
import { beginTiming, countLapses, endTiming } from '../calls/stopwatch.js';
import type { Phase } from '../state/phase.js';
import type { HeldMessages } from './held-messages.js';
import type { Delivery } from './registry.js';
import type { Overseer, Supervised } from './supervised.js';

const TIMED_TASK = Trait.Task | Trait.Timed;

interface Needs {
  readonly link: Link;
  readonly phase: Phase;
  readonly answers: Answers;
  readonly held: HeldMessages;
  readonly onOverdue: (call: Supervised) => void;
}

/** Holds handlers to their timeouts. */
export class Timeouts implements Overseer {
  /** By `keyOf`. */
  private readonly running = new Map<string, Supervised>();
  private readonly cancelledEarly = new Set<string>();
  /**
   * By caller: notices that it has not confirmed. It may have given up on this rank meanwhile, and have given the
   * timed tasks that it had sent to others.
   */
  private readonly unheard: number[] = [];
  private lapsesSeen = 0;

  constructor(private readonly needs: Needs) {}

  /** A timed request has been read. Its id may be that of one whose cancelling came too late. */
  arrived(request: Delivery): void {
    if (this.cancelledEarly.size > 0) this.cancelledEarly.delete(keyOf(request.source, request.call));
  }

  /** Whether its pool may have given the task to another worker. */
  isTakenBack({ source, terms }: Delivery): boolean {
    if ((terms.traits & TIMED_TASK) !== TIMED_TASK) return false;
    this.reviewAfterLapse();
    return this.unheard[source] > 0;
  }

  start(call: Supervised): AbortSignal {
    const { source, call: id, terms } = call.request;
    const controller = (call.controller = new AbortController());
    if (this.cancelledEarly.delete(keyOf(source, id))) controller.abort();
    this.running.set(keyOf(source, id), call);
    if (terms.timeout === Infinity) call.tookThread();
    else beginTiming(call, this.needs.link);
    return controller.signal;
  }

  /** For a handler that has returned a promise. */
  watch(call: Supervised): void {
    if (this.needs.phase.ended) return;
    const left = call.msLeft;
    if (left <= 0) this.expire(call);
    else if (left !== Infinity) call.timer = setLongTimeout(() => this.watch(call), Math.ceil(left)).unref();
  }

  /** The handler has ended. Its answer is sent next. */
  end(call: Supervised): void {
    if (this.needs.phase.ended) return;
    call.leftThread();
    this.reviewAfterLapse();
    if (call.msLeft < 0) this.expire(call);
    if (call.overdue) call.request.route.overdue--;
    this.stopTiming(call);
    this.running.delete(keyOf(call.request.source, call.request.call));
    this.tell(call, Notice.Finished);
  }

  noticed(source: number, id: number, notice: Notice.Cancel | Notice.Heard): void {
    if (notice === Notice.Heard) return void this.unheard[source]--;
    const running = this.running.get(keyOf(source, id));
    if (running) running.controller?.abort();
    else this.cancelledEarly.add(keyOf(source, id));
  }

  tell({ request }: Supervised, notice: Notice, milliseconds?: number): void {
    if (!this.needs.phase.ended) this.needs.answers.notifyAtOnce(request.source, request.call, notice, milliseconds);
  }

  overran(): void {
    this.lapsesSeen = -1;
  }

  /** No one waits for an answer any more. */
  abortAll(reason: Error): void {
    for (const call of [...this.running.values()]) call.controller?.abort(reason);
  }

  halt(): void {
    for (const call of this.running.values()) this.stopTiming(call);
  }

  private stopTiming(call: Supervised): void {
    clearWithoutTrace(call.timer);
    endTiming(call);
  }

  /** After synchronous code, the pump may get to the next task before the timers run. */
  private reviewAfterLapse(): void {
    if (this.lapsesSeen === (this.lapsesSeen = countLapses())) return;
    for (const call of [...this.running.values()]) {
      if (call.msLeft < 0) this.expire(call);
      else if (!this.unheard[call.request.source]) this.doubt(call, Notice.Back);
    }
  }

  private expire(call: Supervised): void {
    if (call.overdue || this.needs.phase.ended) return;
    const { route, terms } = call.request;
    call.overdue = true;
    this.stopTiming(call);
    this.needs.onOverdue(call);
    this.doubt(call, ++route.overdue >= route.concurrency ? Notice.Clogged : Notice.Overdue);
    call.controller?.abort(new IocError('ERR_IOC_TIMEOUT', timeoutMessage(route.name, terms.timeout)));
  }

  private doubt({ request: { source, call } }: Supervised, notice: Notice): void {
    const { answers, held } = this.needs;
    answers.notify(source, call, notice);
    answers.handOver();
    this.unheard[source] = (this.unheard[source] ?? 0) + 1;
    if (this.unheard[source] === 1 && held.tasks > 0)
      held.handBack((other) => other.source === source && (other.terms.traits & TIMED_TASK) === TIMED_TASK);
  }
}

function keyOf(source: number, call: number): string {
  return `${source} ${call}`;
}
