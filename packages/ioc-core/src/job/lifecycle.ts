import type { Calls } from '../delivery/calls.js';
import type { FlowControl } from '../delivery/flow-control.js';
import type { Pump } from '../delivery/pump.js';
import type { Router } from '../delivery/router.js';
import type { Schedule } from '../delivery/schedule.js';
import { ROOT } from '../protocol/tree.js';
import type { Counters } from '../state/counters.js';
import type { Failures } from '../state/failures.js';
import type { PhaseMachine } from '../state/phase.js';
import { Deferred } from '../support/deferred.js';
import { IocError } from '../support/errors.js';
import type { Link } from '../transport/transport.js';
import type { Startup } from './startup.js';
import type { Termination } from './termination.js';

interface Needs {
  readonly link: Link;
  readonly phase: PhaseMachine;
  readonly counters: Counters;
  readonly failures: Failures;
  readonly schedule: Schedule;
  readonly calls: Calls;
  readonly flow: FlowControl;
  readonly router: Router;
  readonly pump: Pump;
  readonly termination: Termination;
  readonly startup: Startup;
}

/** Takes one rank from `run()` to its end, whichever end that is. Every change of phase is made here. */
export class Lifecycle {
  readonly stopCallbacks: ((source: number) => unknown)[] = [];
  /** The promise of `run()`, until it has resolved. */
  private outcome: Deferred | undefined;
  private failure: Error | undefined;

  constructor(private readonly needs: Needs) {}

  /** The error for a call that comes too late. */
  tooLate(call: string): Error {
    if (this.failure) return this.failure;
    if (this.needs.phase.name === 'closed') {
      return new IocError('ERR_IOC_STATE', `${call} came after close(). Make a new dispatcher with createIoc.`);
    }
    const advice = 'Code outside handlers, such as a timer, should check ioc.stopping first.';
    return new IocError('ERR_IOC_STOPPED', `${call} came after the job had stopped. ${advice}`);
  }

  async run(): Promise<void> {
    const { link, phase, counters, schedule, pump, startup } = this.needs;
    if (phase.started)
      throw new IocError('ERR_IOC_STATE', 'run() was called already. Make a new dispatcher to run again.');
    if (!phase.advance('run')) throw this.tooLate('run()');
    this.outcome = new Deferred();
    if (link.rank !== ROOT) schedule.beginReading();
    counters.startClock();
    startup.report();
    pump.start();
    await this.outcome.promise;
  }

  /** On rank 0: the startup callbacks have been called. */
  started(settled: Promise<unknown>): void {
    const { phase, schedule, termination } = this.needs;
    schedule.beginReading();
    void settled.then(() => phase.ended || termination.startupEnded());
  }

  close(): void {
    const { link, phase, startup } = this.needs;
    if (phase.ended) return;
    if (phase.started) throw new IocError('ERR_IOC_STATE', 'close() came after run(). Call stop() instead.');
    startup.leave();
    phase.advance('close');
    this.halt();
    this.cutShort(this.tooLate('The answer'));
    // Not awaited: the caller may have something to say before the other ranks end the job.
    link.close().catch((error: Error) => this.failed(error));
  }

  /** A stop was called here, or has reached this rank. */
  beginStop(drain: boolean): void {
    if (!this.needs.phase.advance(drain ? 'drain' : 'drop') || drain) return;
    this.needs.router.dropWaiting();
    this.cutShort(droppedError());
  }

  seal(): void {
    this.needs.phase.advance('seal');
  }

  /** The job is idle for good. */
  async finish(source: number): Promise<void> {
    const { link, phase, failures, flow, termination } = this.needs;
    if (!phase.advance('finish')) return;
    this.halt();
    flow.releaseWaiters();
    termination.releaseWaiters();
    await failures.call('onStop', this.stopCallbacks, source, source);
    if (phase.failed) return;
    await link.close().catch((error: Error) => this.failed(error));
    this.outcome?.resolve();
    this.outcome = undefined;
  }

  failed(error: Error): void {
    if (!this.needs.phase.advance('fail')) return;
    this.failure = error;
    this.halt();
    this.needs.router.dropWaiting();
    this.cutShort(error);
    this.outcome?.reject(error);
  }

  failedHere(error: Error): void {
    this.failed(error);
    // No promise is left to reject, as when a startup callback outlives a stop that did not drain.
    if (this.needs.phase.started && this.outcome === undefined) void Promise.reject(error);
  }

  /** The process is exiting with code 0. */
  exiting(): void {
    const { phase, failures, startup } = this.needs;
    if (phase.ended) return;
    if (!phase.started) return startup.leave();
    const message = 'The process exited before the job had stopped. Call stop(), and exit once run() has resolved.';
    failures.fatal('while running', new IocError('ERR_IOC_RANK_LEFT', message));
  }

  /** Ends every wait that will get no answer now. */
  private cutShort(error: Error): void {
    const { calls, flow, termination } = this.needs;
    calls.rejectAll(error);
    flow.releaseWaiters();
    termination.releaseWaiters(error);
  }

  private halt(): void {
    const { counters, pump, termination } = this.needs;
    pump.halt();
    termination.halt();
    counters.stopClock();
  }
}

export function droppedError(): IocError {
  return new IocError('ERR_IOC_STOPPED', 'The job was stopped with drain: false, so no answer will come.');
}
