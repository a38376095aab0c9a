import type { Caller } from '../../foundations/api/task-port.js';
import { onAbort } from '../../foundations/support/shared-listeners.js';
import { Deferred } from '../../foundations/support/deferred.js';
import type { Calls } from './calls.js';

/** A request whose outcome a program awaits. */
export class PromisedCall extends Deferred<unknown> implements Caller {
  private forgetSignal: (() => void) | undefined = undefined;

  abandonOn(signal: AbortSignal | undefined, calls: Calls, id: number): this {
    this.forgetSignal = signal && onAbort(signal, () => calls.abandon(id, signal.reason));
    return this;
  }

  replied(value: unknown): void {
    this.forgetSignal?.();
    this.resolve(value);
  }

  failed(error: unknown): void {
    this.forgetSignal?.();
    this.reject(error);
  }
}
