import { performance } from 'node:perf_hooks';
import { IocError } from '../errors.js';
import type { Parts } from './parts.js';
import type { Handler, Route } from './registry.js';

/** Stands for the call id of a message that is not a request. */
export const NO_CALL = -1;

/** Calls handlers, and does what follows when one ends: the reply or the error, the count, the credit. */
export class Invoker {
  /** How many handlers are on the stack. */
  depth = 0;
  /** A handler returned a promise, which may need only the microtasks to settle. */
  leftPromise = false;
  /** Set by `stop({ drain: false })`, after which no one waits for a reply. */
  silent = false;

  constructor(
    private readonly parts: Pick<Parts, 'ledger' | 'calls' | 'flow' | 'failures' | 'tracer'>,
    private readonly onSettled: (route: Route) => void,
  ) {}

  start(route: Route, value: unknown, source: number, size: number, call: number): void {
    const handler = route.handler as Handler;
    const startedAt = this.parts.tracer.recording ? performance.now() : 0;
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
    if (later) this.follow(result as PromiseLike<unknown>, route, source, size, call, startedAt);
    else this.finish(route, source, size, call, startedAt, threw, result);
  }

  /** Answers a request whose handler will not run. */
  refuse(source: number, size: number, call: number, error: IocError): void {
    const { calls, ledger, flow } = this.parts;
    calls.refuse(source, call, error.code, error);
    ledger.refused++;
    flow.finished(source, size);
  }

  refuseLate(route: Route, source: number, size: number, call: number): void {
    const message = `'${route.name}' waited for longer than its startWithin, and did not run. Send it again.`;
    this.refuse(source, size, call, new IocError('ERR_IOC_NOT_STARTED', message));
  }

  private follow(
    promise: PromiseLike<unknown>,
    route: Route,
    source: number,
    size: number,
    call: number,
    startedAt: number,
  ): void {
    const { ledger } = this.parts;
    const settled = (threw: boolean, result: unknown): void => {
      this.finish(route, source, size, call, startedAt, threw, result);
      ledger.settle();
      this.onSettled(route);
    };
    Promise.resolve(promise).then(
      (result) => settled(false, result),
      (error: unknown) => settled(true, error),
    );
    ledger.pending++;
    this.leftPromise = true;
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
    const { ledger, flow, tracer } = this.parts;
    route.active--;
    if (startedAt !== 0) tracer.record(route.name, source, startedAt);
    if (call >= 0) this.answer(route, source, call, threw, result);
    else if (threw) this.report(route, source, result);
    ledger.messagesHandled++;
    flow.finished(source, size);
  }

  private answer(route: Route, source: number, call: number, threw: boolean, result: unknown): void {
    const codec = route.definition?.replyCodec;
    if (this.silent || codec === undefined) return;
    if (threw) this.parts.calls.refuse(source, call, 'ERR_IOC_REMOTE', result);
    else this.parts.calls.reply(source, call, codec, result);
  }

  private report({ name }: Route, source: number, error: unknown): void {
    void this.parts.failures.thrown(`while handling '${name}' from rank ${source}`, error, { type: name, source });
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function';
}
