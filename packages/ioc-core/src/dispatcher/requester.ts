import type { Caller, TaskPort, TaskTerms, Waiter } from '../api/task-port.js';
import type { Calls } from '../calls/calls.js';
import type { TaskContext } from '../calls/task-context.js';
import type { FlowControl } from '../delivery/flow-control.js';
import type { Registry } from '../delivery/registry.js';
import { droppedError } from '../job/lifecycle.js';
import type { Counters } from '../state/counters.js';
import type { Phase } from '../state/phase.js';
import { onAbort } from '../support/abort-listeners.js';
import type { Outgoing } from '../wire/outbox.js';
import { type Terms, Trait } from '../wire/record.js';

export interface RequesterNeeds {
  readonly phase: Phase;
  readonly counters: Counters;
  readonly registry: Registry;
  readonly calls: Calls;
  readonly taskContext: TaskContext;
  readonly flow: FlowControl;
  readonly repeatable: boolean;
  readonly stallTimeout: number;
  /** Whether one more message may go. If not, it is counted as dropped, or this throws. */
  readonly admits: (call: string) => boolean;
}

interface CheckedOptions {
  readonly transfer: boolean;
  readonly startWithin: number;
  readonly timeout: number | undefined;
  readonly signal: AbortSignal | undefined;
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

  request(rank: number, type: Outgoing, message: unknown, options: CheckedOptions): Promise<unknown> {
    const { transfer, startWithin, timeout, signal } = options;
    // If its handler waits for tasks, then so does the task that asks.
    const task = this.enclosingTask();
    const traits = (task ? Trait.Tracked : 0) | (timeout === undefined ? 0 : Trait.Timed);
    const terms = { traits, startWithin, timeout: timeout ?? 0, replyLimit: Infinity };
    return new Promise((resolve, reject) => {
      let forgetSignal: (() => void) | undefined = undefined;
      const id = this.start(rank, type, message, transfer, terms, {
        replied: signal ? (value) => (forgetSignal?.(), resolve(value)) : resolve,
        failed: signal ? (error) => (forgetSignal?.(), reject(error)) : reject,
        waiting: task && ((waits) => (waits ? task.beginWait() : task.endWait())),
      });
      forgetSignal = signal && onAbort(signal, () => this.needs.calls.abandon(id, signal.reason));
    });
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
    const { counters, calls, flow, admits } = this.needs;
    if (!admits('request()')) throw droppedError();
    const id = calls.nextId;
    const size = calls.start(rank, type, value, transfer, terms, caller);
    counters.messagesSent++;
    counters.bytesSent += size;
    flow.sent(rank, size);
    return id;
  }
}
