import { NO_ROOM } from '../../foundations/api/task-port.js';
import { isThenable } from '../../foundations/support/deferred.js';
import type { IocErrorCode } from '../../foundations/support/errors.js';
import type { Definition } from '../../foundations/types/message-type.js';
import { type HandlerRun, HandlerRuns } from './handler-runs.js';
import type { Delivery, Handler, Route } from './registry.js';
import { StreamHandler, Unreadable } from './stream-handler.js';
import { Supervised } from './supervisor.js';
import type { DeliveryParts } from './parts.js';

/** Stands for the call id of a message that is not a request. */
export const NO_CALL = -1;

type Needs = DeliveryParts;

/** Calls handlers, and does what follows when one ends: the reply or the error, the count, the credit. */
export class Invoker {
  readonly runs = new HandlerRuns();
  private readonly supervise = (call: Supervised, value: unknown): unknown => this.needs.supervisor.call(call, value);

  constructor(private readonly needs: Needs) {}

  /** A handler is on the stack, or has not settled. */
  get inHandler(): boolean {
    return this.runs.onStack !== undefined || this.needs.counters.pending > 0;
  }

  /** With a `call`, the message is a request. */
  start(route: Route, value: unknown, source: number, size: number, call?: Supervised): void {
    const { runs } = this;
    const startedAt = this.needs.tracer.recording?.handlerBegan() ?? 0;
    let result: unknown;
    let threw = false;
    let later = false;
    route.active++;
    const outer = runs.onStack;
    const run = runs.begin(route, source);
    try {
      if (call !== undefined) result = runs.call(run, this.supervise, call, value);
      else result = runs.call(run, route.handler as Handler, value, source);
      later = result !== undefined && isThenable(result);
    } catch (error) {
      result = error;
      threw = true;
    }
    runs.onStack = outer;
    if (!later) return this.finish(run, size, startedAt, call, threw, result);
    if (call !== undefined) this.needs.supervisor.returnedPromise(call);
    void this.awaitHandler(result, run, size, startedAt, call);
  }

  /** The short way for a stream: handles up to `most` more messages like the last, and returns how many it did. */
  startAlike(route: Route, most: number): number {
    const { outbox, counters, schedule, flow, tracer, held, failures } = this.needs;
    const record = schedule.stream;
    if (record === undefined || tracer.recording || this.runs.follows(route)) return 0;
    const handler = (route.streamHandler ??= new StreamHandler(
      route.definition as Definition,
      route.handler as Handler,
    ));
    const { handle } = handler;
    const { memory, source } = record;
    let count = 0;
    let size = 0;
    let result: unknown;
    let threw = false;
    let later = false;
    // Nothing that looks at these runs between the handlers.
    route.active++;
    const run = this.runs.begin(route, source);
    while (count < most && schedule.stream === record && record.nextAlike()) {
      if (outbox.holdsBatches) outbox.handOver();
      count++;
      counters.bytesReceived += size = record.size;
      try {
        result = handle(memory, record.payloadStart, record.payloadEnd, source);
        later = result !== undefined && isThenable(result);
      } catch (error) {
        result = error;
        threw = true;
      }
      if (threw || later) break;
      counters.messagesHandled++;
      flow.finished(source, size);
    }
    this.runs.onStack = undefined;
    // Only the last message can have ended in another way, and it still holds its place in `active`.
    if (later) void this.awaitHandler(result, run, size, 0);
    else if (!threw) route.active--;
    else if (result instanceof Unreadable) failures.unreadable(source, result.cause, route.name);
    else this.finish(run, size, 0, undefined, true, result);
    handler.noteHandled(count);
    // A message of this type may have been held while the handler looked ahead.
    if (route.held.length > 0) held.review(route);
    return count;
  }

  startRequest(request: Delivery): void {
    const { route, value, source, size } = request;
    request.value = undefined;
    this.start(route, value, source, size, new Supervised(request, this.needs.timeouts));
  }

  /** Answers a request whose handler will not run. */
  decline(source: number, size: number, call: number, code: IocErrorCode, message: string, cause?: string): void {
    const { answers, counters, flow } = this.needs;
    answers.decline(source, call, code, message, cause);
    counters.refused++;
    flow.finished(source, size);
  }

  /** With `noRoom`, its type's `concurrency` is used up. */
  handBack({ route, source, size, call }: Delivery, noRoom = false): void {
    const message = `'${route.name}' waited for longer than its startWithin, and did not run. Send it again.`;
    this.decline(source, size, call, 'ERR_IOC_NOT_STARTED', message, noRoom ? NO_ROOM : undefined);
  }

  private async awaitHandler(
    promise: unknown,
    run: HandlerRun,
    size: number,
    startedAt: number,
    call?: Supervised,
  ): Promise<void> {
    const { counters, schedule, held, tracer, wake } = this.needs;
    if (startedAt !== 0) tracer.recording?.handlerAwaits();
    run.since = startedAt || counters.dispatchedAt;
    run.route.promisesReturned++;
    this.runs.pending.add(run);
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
    this.runs.pending.remove(run);
    if (startedAt !== 0) tracer.recording?.clock.handlerSettled(startedAt);
    this.finish(run, size, startedAt, call, threw, result);
    counters.settle();
    held.review(run.route);
    wake();
  }

  private finish(
    run: HandlerRun,
    size: number,
    startedAt: number,
    call: Supervised | undefined,
    threw: boolean,
    result: unknown,
  ): void {
    const { counters, flow, tracer } = this.needs;
    const { route, source } = run;
    this.runs.end(run);
    route.active--;
    if (startedAt !== 0) tracer.recording?.handlerEnded(route.name, source, startedAt);
    if (call !== undefined) this.answer(call, threw, result);
    else if (threw) this.report(route, source, result);
    counters.messagesHandled++;
    flow.finished(source, size);
  }

  private answer(call: Supervised, threw: boolean, result: unknown): void {
    const { phase, answers, supervisor, tracer } = this.needs;
    const { request, replyCodec: codec } = call;
    const { source, call: id } = request;
    supervisor.ended(call);
    tracer.recording?.requestEnded(request.route.name, request.terms, threw || call.overdue);
    if (phase.dropping || codec === undefined) return;
    // The caller has had its error, and this only frees the id.
    if (call.overdue) answers.decline(source, id, 'ERR_IOC_TIMEOUT', '');
    else if (threw) answers.refuse(source, id, 'ERR_IOC_REMOTE', result);
    else {
      const size = answers.reply(source, id, codec, result);
      if (size === 0) tracer.recording?.handlerFailed(request.route.name);
      this.needs.slots.replied(request, size);
    }
    // The link sends it even if the thread never comes back from what it does next.
    if (call.controller !== undefined) this.needs.outbox.handOver();
  }

  private report({ name }: Route, source: number, error: unknown): void {
    this.needs.tracer.recording?.handlerFailed(name);
    void this.needs.failures.thrown(`while handling '${name}' from rank ${source}`, error, { type: name, source });
  }
}
