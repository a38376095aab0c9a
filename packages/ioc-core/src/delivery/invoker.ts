import { performance } from 'node:perf_hooks';
import type { Counters } from '../state/counters.js';
import type { Failures } from '../state/failures.js';
import type { Phase } from '../state/phase.js';
import { IocError } from '../support/errors.js';
import { type Linked, LinkedList } from '../support/linked-list.js';
import type { Tracer } from '../trace/tracer.js';
import type { Calls } from './calls.js';
import type { FlowControl } from './flow-control.js';
import type { HeldMessages } from './held-messages.js';
import type { Handler, Route } from './registry.js';
import type { Schedule } from './schedule.js';

/** Stands for the call id of a message that is not a request. */
export const NO_CALL = -1;
const MOST_FRAMES = 100;

interface Needs {
  readonly phase: Phase;
  readonly counters: Counters;
  readonly failures: Failures;
  readonly tracer: Tracer;
  readonly schedule: Schedule;
  readonly calls: Calls;
  readonly flow: FlowControl;
  readonly held: HeldMessages;
  /** Tells the pump that there is work. */
  readonly wake: () => void;
}

/** A handler whose promise has not settled. */
interface Running extends Linked<Running> {
  readonly since: number;
}

/** Calls handlers, and does what follows when one ends: the reply or the error, the count, the credit. */
export class Invoker {
  /** How many handlers are on the stack. */
  depth = 0;
  readonly running = new LinkedList<Running>();

  constructor(private readonly needs: Needs) {}

  start(route: Route, value: unknown, source: number, size: number, call: number): void {
    const handler = route.handler as Handler;
    const startedAt = this.needs.tracer.recording ? performance.now() : 0;
    let result: unknown;
    let threw = false;
    let later = false;
    route.active++;
    this.depth++;
    try {
      result = handler(value, source);
      later = result !== undefined && isThenable(result);
    } catch (error) {
      result = error;
      threw = true;
    }
    this.depth--;
    if (later) void this.awaitHandler(result as PromiseLike<unknown>, route, source, size, call, startedAt);
    else this.finish(route, source, size, call, startedAt, threw, result);
  }

  /** Answers a request whose handler will not run. */
  refuse(source: number, size: number, call: number, error: IocError): void {
    const { calls, counters, flow } = this.needs;
    calls.refuse(source, call, error.code, error);
    counters.refused++;
    flow.finished(source, size);
  }

  refuseLate(route: Route, source: number, size: number, call: number): void {
    const message = `'${route.name}' waited for longer than its startWithin, and did not run. Send it again.`;
    this.refuse(source, size, call, new IocError('ERR_IOC_NOT_STARTED', message));
  }

  /** Where the caller is, if a handler is waiting for it. V8's stack traces go on through every await. */
  callerInHandler(): string | undefined {
    if (this.running.first === undefined) return undefined;
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = MOST_FRAMES;
    const frames = String(new Error().stack)
      .split('\n')
      .filter((frame) => !frame.includes('node:internal'));
    Error.stackTraceLimit = stackTraceLimit;
    const own = frames.findIndex((frame) => frame.includes(`.${this.awaitHandler.name} `));
    return own > 0 ? frames[own - 1].replace(/^\s*at (async )?/, '') : undefined;
  }

  private async awaitHandler(
    promise: PromiseLike<unknown>,
    route: Route,
    source: number,
    size: number,
    call: number,
    startedAt: number,
  ): Promise<void> {
    const { counters, schedule, held, wake } = this.needs;
    const running: Running = { since: counters.dispatchedAt, previous: undefined, next: undefined };
    this.running.add(running);
    counters.pending++;
    schedule.promiseReturned();
    let result: unknown;
    let threw = false;
    try {
      result = await promise;
    } catch (error) {
      result = error;
      threw = true;
    }
    this.running.remove(running);
    this.finish(route, source, size, call, startedAt, threw, result);
    counters.settle();
    held.review(route);
    wake();
  }

  private finish(
    route: Route,
    source: number,
    size: number,
    call: number,
    startedAt: number,
    threw: boolean,
    result: unknown,
  ): void {
    const { counters, flow, tracer } = this.needs;
    route.active--;
    if (startedAt !== 0) tracer.record(route.name, source, startedAt);
    if (call >= 0) this.answer(route, source, call, threw, result);
    else if (threw) this.report(route, source, result);
    counters.messagesHandled++;
    flow.finished(source, size);
  }

  private answer(route: Route, source: number, call: number, threw: boolean, result: unknown): void {
    const codec = route.definition?.replyCodec;
    if (this.needs.phase.dropping || codec === undefined) return;
    if (threw) this.needs.calls.refuse(source, call, 'ERR_IOC_REMOTE', result);
    else this.needs.calls.reply(source, call, codec, result);
  }

  private report({ name }: Route, source: number, error: unknown): void {
    void this.needs.failures.thrown(`while handling '${name}' from rank ${source}`, error, { type: name, source });
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function';
}
