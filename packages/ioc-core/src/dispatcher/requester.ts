import type { Caller, TaskPort, TaskTerms, Waiter } from '../foundations/api/task-port.js';
import type { Calls } from './calls/calls.js';
import { PromisedCall } from './calls/promised-call.js';
import type { TaskContext } from './calls/task-context.js';
import type { DeferredWork } from './delivery/deferred-work.js';
import type { Registry } from './delivery/registry.js';
import { droppedError } from './job/lifecycle.js';
import type { Phase } from './state/phase.js';
import type { Outgoing } from '../foundations/wire/outgoing.js';
import { type Terms, Trait } from '../foundations/wire/record.js';
import type { CheckedRequestOptions } from './options.js';
import type { Sender } from './sender.js';

export interface RequesterNeeds {
  readonly phase: Phase;
  readonly registry: Registry;
  readonly calls: Calls;
  readonly deferred: DeferredWork;
  readonly taskContext: TaskContext;
  readonly repeatable: boolean;
  readonly stallTimeout: number;
  readonly size: number;
  readonly sender: Sender;
}

/** Makes requests whose arguments have been checked: a program's, and a pool's. */
export class Requester implements TaskPort {
  readonly repeatable: boolean;
  readonly stallTimeout: number;

  constructor(private readonly needs: RequesterNeeds) {
    this.repeatable = needs.repeatable;
    this.stallTimeout = needs.stallTimeout;
  }

  get over(): boolean {
    return this.needs.phase.dropping || this.needs.phase.ended;
  }

  request(rank: number, type: Outgoing, message: unknown, options: CheckedRequestOptions): Promise<unknown> {
    const task = this.enclosingTask();
    const caller = new PromisedCall(task);
    const id = this.start(rank, type, message, options.transfer, termsOf(options, task), caller);
    return caller.abandonOn(options.signal, this.needs.calls, id).promise;
  }

  requestAll(type: Outgoing, message: unknown, options: CheckedRequestOptions): Promise<unknown[]> {
    const { calls, size, sender } = this.needs;
    if (!sender.admits('requestAll()', size)) throw droppedError();
    sender.precedeAll();
    const task = this.enclosingTask();
    const callers: PromisedCall[] = [];
    const bytes = calls.startAll(type, message, options, termsOf(options, task), (rank, id) => {
      return (callers[rank] = new PromisedCall(task)).abandonOn(options.signal, calls, id);
    });
    for (let rank = 0; rank < size; rank++) sender.charge(rank, bytes);
    return Promise.all(callers.map(({ promise }) => promise));
  }

  send(rank: number, type: unknown, input: unknown, asked: TaskTerms, caller: Caller): number {
    const { registry, calls } = this.needs;
    const { startWithin, timeout, gated, allowance } = asked;
    const traits = Trait.Task | Trait.Tracked | (gated ? Trait.Gated : 0) | (timeout === undefined ? 0 : Trait.Timed);
    const terms = { traits, startWithin, timeout: timeout ?? 0, replyLimit: calls.taskBytesFrom(rank) + allowance };
    return this.start(rank, registry.outgoing(type), input, false, terms, caller);
  }

  cancel(call: number): void {
    if (!this.over) this.needs.calls.cancel(call);
  }

  isBlocked(rank: number): boolean {
    return this.needs.calls.blocked.has(rank);
  }

  whenUnblocked(rank: number, callback: () => void): void {
    this.needs.calls.blocked.whenUnblocked(rank, callback);
  }

  enclosingTask(): Waiter | undefined {
    return this.needs.taskContext.current;
  }

  private start(rank: number, type: Outgoing, value: unknown, transfer: boolean, terms: Terms, caller: Caller): number {
    const { calls, sender } = this.needs;
    if (!sender.admits('request()', 1)) throw droppedError();
    if (this.needs.deferred.precedes) sender.precede(rank);
    const id = calls.nextId;
    sender.charge(rank, calls.start(rank, type, value, transfer, terms, caller));
    return id;
  }
}

/** A request that a `task` makes is tracked: if its handler waits for tasks, then so does that task. */
function termsOf({ startWithin, timeout }: CheckedRequestOptions, task: Waiter | undefined): Terms {
  const traits = (task ? Trait.Tracked : 0) | (timeout === undefined ? 0 : Trait.Timed);
  return { traits, startWithin, timeout: timeout ?? 0, replyLimit: Infinity };
}
