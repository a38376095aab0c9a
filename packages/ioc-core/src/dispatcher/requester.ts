import type { Caller, Parent, TaskPort, TaskTerms, Unfinished } from '../foundations/api/task-port.js';
import type { CallTerms, OpenRequest } from './calls/calls.js';
import { PromisedCall } from './calls/promised-call.js';
import { currentHandler } from './calls/task-context.js';
import { droppedError } from './job/lifecycle.js';
import { OwnTimer } from '../foundations/support/own-timers.js';
import { setLongTimeout } from '../foundations/support/timers.js';
import type { Outgoing } from '../foundations/wire/outgoing.js';
import { MOST_CORES, Trait } from '../foundations/wire/record.js';
import type { Parts } from './parts.js';
import type { CheckedRequestOptions } from './options.js';
import type { Sender } from './sender.js';

const NO_TASK = { level: 0, journalled: false };

function traitsOf({ level, journalled }: typeof NO_TASK, timeout: number | undefined): number {
  return level * Trait.Level + (journalled ? Trait.Journalled : 0) + (timeout === undefined ? 0 : Trait.Timed);
}

/** Makes requests whose arguments have been checked: a program's, and a pool's. */
export class Requester implements TaskPort {
  readonly repeatable = this.needs.link.repeatable;
  readonly stallTimeout = this.needs.stallTimeout;
  readonly hostNames = this.needs.link.hostNames;
  readonly atEase = this.needs.bounds.pools;
  readonly blocked = this.needs.callerTimeouts.blocked;
  sentBytes = 0;

  constructor(
    private readonly needs: Parts,
    private readonly sender: Sender,
  ) {}

  get journalled(): number {
    return this.needs.counters.journalled;
  }

  get over(): boolean {
    return this.needs.phase.dropping || this.needs.phase.ended;
  }

  request(rank: number, type: Outgoing, message: unknown, options: CheckedRequestOptions): Promise<unknown> {
    const caller = new PromisedCall();
    const id = this.start(rank, type, message, options.transfer, this.termsOf(options), caller, currentHandler());
    return caller.abandonOn(options.signal, this.needs.calls, id).promise;
  }

  requestAll(type: Outgoing, message: unknown, options: CheckedRequestOptions): Promise<unknown[]> {
    const { sender } = this;
    const { calls, link } = this.needs;
    if (!sender.admits('requestAll()', link.size)) throw droppedError();
    const callers: PromisedCall[] = [];
    const bytes = calls.startAll(type, message, options, this.termsOf(options), (rank, id) => {
      return (callers[rank] = new PromisedCall()).abandonOn(options.signal, calls, id);
    });
    for (let rank = 0; rank < link.size; rank++) sender.charge(rank, bytes);
    return Promise.all(callers.map(({ promise }) => promise));
  }

  send(rank: number, type: unknown, input: unknown, asked: TaskTerms, caller: Caller): number {
    const { registry, calls } = this.needs;
    const { startWithin, timeout, allowance, share, since } = asked;
    const limit = (asked.limited ? Trait.Limited : 0) + (share > 0 ? Trait.Sized : 0);
    const cores = asked.cores === 0 ? 0 : Trait.Core * Math.max(1, Math.min(MOST_CORES, Math.floor(asked.cores)));
    const traits = Trait.Task + traitsOf(asked, timeout) + limit + cores + (asked.passing ? Trait.Passing : 0);
    const quota = share > 0 ? share : calls.taskBytesFrom(rank) + allowance;
    const terms = { traits, startWithin, timeout: timeout ?? 0, quota, since };
    const id = this.start(rank, registry.outgoing(type), input, false, terms, caller, asked.parent);
    this.needs.bounds.hold();
    return id;
  }

  cancel(call: number): void {
    if (!this.over) this.needs.calls.cancel(call);
  }

  waitToRetry(milliseconds: number, onEnd: (error?: Error) => void): () => void {
    const { calls, deferred } = this.needs;
    const cancel = (): void => {
      clearTimeout(timer);
      if (calls.retryWaits.delete(end)) deferred.release();
    };
    const end = (error?: Error): void => (onEnd(error), cancel());
    const timer = setLongTimeout(end, milliseconds);
    calls.retryWaits.add(end);
    deferred.hold();
    return cancel;
  }

  waitForEnd({ atEnd }: Unfinished, onEnd: () => void): () => void {
    const cancel = (): void => {
      timer.stop();
      atEnd.delete(end);
      this.atEase.delete(ease);
    };
    const end = (): void => (cancel(), onEnd());
    const ease = (proven: boolean): unknown => proven && end();
    const timer = new OwnTimer(end, this.stallTimeout, true);
    atEnd.add(end);
    this.atEase.add(ease);
    return cancel;
  }

  parent(): Parent | undefined {
    const handler = currentHandler();
    return handler !== undefined && handler.level > 0 && !handler.ended ? handler : undefined;
  }

  /** A request that a task makes has its level, so that what its handler asks of a pool is a subtask. */
  private termsOf({ startWithin, timeout }: CheckedRequestOptions): CallTerms {
    const traits = traitsOf(this.parent() ?? NO_TASK, timeout);
    return { traits, startWithin, timeout: timeout ?? 0, quota: Infinity, since: undefined };
  }

  private start(
    rank: number,
    type: Outgoing,
    value: unknown,
    transfer: boolean,
    terms: CallTerms,
    caller: Caller,
    parent: Parent | undefined,
  ): number {
    const { sender } = this;
    const { calls } = this.needs;
    if (!sender.admits('request()', 1)) throw droppedError();
    const id = calls.nextId;
    sender.charge(rank, (this.sentBytes = calls.start(rank, type, value, transfer, terms, caller)));
    if (parent !== undefined && rank === this.needs.rank) (calls.requestOf(id) as OpenRequest).parent = parent;
    return id;
  }
}
