import { IocError } from '../../foundations/support/errors.js';
import { OwnTimer } from '../../foundations/support/own-timers.js';
import { Trait } from '../../foundations/wire/record.js';
import { Notice, type Notices, timeoutMessage } from './notices.js';
import { beginTiming, countLapses, endTiming } from './stopwatch.js';
import type { Overseer, TimedHandler, TimedRequest } from './timed-handler.js';
import type { Ground } from '../state/ground.js';

const TIMED_TASK = Trait.Task | Trait.Timed;

interface Needs extends Pick<Ground, 'link' | 'phase' | 'outbox'> {
  readonly notices: Notices;
  /** Hands back the chosen ones of the requests that have not started. */
  readonly handBack: (chosen: (request: TimedRequest) => boolean) => void;
  readonly onOverdue: (call: TimedHandler) => void;
}

/** Holds handlers to their timeouts. */
export class HandlerTimeouts implements Overseer {
  /** By `keyOf`. */
  private readonly running = new Map<string, TimedHandler>();
  private readonly cancelledEarly = new Set<string>();
  /**
   * By caller: notices that it has not confirmed. It may have given up on this rank meanwhile, and have given the
   * timed tasks that it had sent to others.
   */
  private readonly unheard: number[] = [];
  private lapsesSeen = 0;

  constructor(private readonly needs: Needs) {}

  /** A timed request has been read. Its id may be that of one whose cancelling came too late. */
  arrived(request: TimedRequest): void {
    if (this.cancelledEarly.size > 0) this.cancelledEarly.delete(keyOf(request.source, request.call));
  }

  /** Whether its pool may have given the task to another worker. */
  isTakenBack({ source, terms }: TimedRequest): boolean {
    if ((terms.traits & TIMED_TASK) !== TIMED_TASK) return false;
    this.reviewAfterLapse();
    return this.unheard[source] > 0;
  }

  start(call: TimedHandler): AbortSignal {
    const { source, call: id, terms } = call.request;
    const controller = (call.controller = new AbortController());
    if (this.cancelledEarly.delete(keyOf(source, id))) controller.abort();
    this.running.set(keyOf(source, id), call);
    if (terms.timeout === Infinity) call.tookThread();
    else beginTiming(call, this.needs.link);
    return controller.signal;
  }

  /** For a handler that has returned a promise. */
  watch(call: TimedHandler): void {
    if (this.needs.phase.ended) return;
    const left = call.msLeft;
    if (left <= 0) this.expire(call);
    else if (left !== Infinity) call.timer = new OwnTimer(() => this.watch(call), left);
  }

  /** The handler has ended. Its answer is sent next. */
  end(call: TimedHandler): void {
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

  tell({ request }: TimedHandler, notice: Notice, milliseconds?: number): void {
    if (!this.needs.phase.ended) this.needs.notices.sendAtOnce(request.source, request.call, notice, milliseconds);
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

  private stopTiming(call: TimedHandler): void {
    call.timer?.stop();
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

  private expire(call: TimedHandler): void {
    if (call.overdue || this.needs.phase.ended) return;
    const { route, terms } = call.request;
    call.overdue = true;
    this.stopTiming(call);
    this.needs.onOverdue(call);
    this.doubt(call, ++route.overdue >= route.concurrency ? Notice.Blocked : Notice.Overdue);
    call.controller?.abort(new IocError('ERR_IOC_TIMEOUT', timeoutMessage(route.name, terms.timeout)));
  }

  private doubt({ request: { source, call } }: TimedHandler, notice: Notice): void {
    const { outbox, notices, handBack } = this.needs;
    notices.send(source, call, notice);
    outbox.handOver();
    this.unheard[source] = (this.unheard[source] ?? 0) + 1;
    if (this.unheard[source] === 1)
      handBack((other) => other.source === source && (other.terms.traits & TIMED_TASK) === TIMED_TASK);
  }
}

function keyOf(source: number, call: number): string {
  return `${source} ${call}`;
}
