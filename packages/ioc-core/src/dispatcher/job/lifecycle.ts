import type { Pump } from '../delivery/pump.js';
import type { Router } from '../delivery/router.js';
import { ROOT } from '../../foundations/protocol/tree.js';
import { capitalized, nameRank } from '../../foundations/transport/rank-names.js';
import type { PhaseMachine } from '../state/phase.js';
import { Deferred } from '../../foundations/support/deferred.js';
import { IocError } from '../../foundations/support/errors.js';
import { warnAtExit } from '../../foundations/support/exit-warnings.js';
import type { Startup } from './startup.js';
import type { Termination } from './termination.js';
import type { JobParts } from './parts.js';

interface Needs extends JobParts {
  readonly phase: PhaseMachine;
  readonly router: Router;
  readonly pump: Pump;
  readonly termination: Termination;
  readonly startup: Startup;
}

/** Takes one rank from `run()` to its end, whichever end that is. Every change of phase is made here. */
export class Lifecycle {
  readonly stopCallbacks: ((source: number) => unknown)[] = [];
  /** The promise of `run()`, until it has resolved. */
  private outcome: Deferred | undefined = undefined;
  private failure: Error | undefined = undefined;
  private readonly forgetWarning = warnAtExit(() => this.warningIfNeverRun());

  constructor(private readonly needs: Needs) {}

  /** The error for a call that comes too late. */
  tooLate(call: string): Error {
    if (this.failure) return this.failure;
    if (this.needs.phase.closed) {
      return new IocError('ERR_IOC_STATE', `${call} came after close(). Make a new dispatcher with createIoc.`);
    }
    const advice = 'Code outside handlers, such as a timer, should check ioc.stopping first.';
    return new IocError('ERR_IOC_STOPPED', `${call} came after the job had stopped. ${advice}`);
  }

  /** As `tooLate`, for a call that other ranks take part in. */
  afterStop(call: string): Error {
    const { link, phase, termination } = this.needs;
    if (phase.failed || phase.closed) return this.tooLate(call);
    const stopper = termination.source < 0 ? link.rank : termination.source;
    const advice = 'A draining stop waits for a call that is made in the function given to run().';
    return new IocError(
      'ERR_IOC_STOPPED',
      `${call} on rank ${link.rank} cannot finish: rank ${stopper} has stopped the job. ${advice}`,
    );
  }

  async run(program: (() => unknown) | undefined): Promise<unknown> {
    const { link, phase, counters, context, schedule, pump, stallWatch, main, startup } = this.needs;
    if (phase.started)
      throw new IocError('ERR_IOC_STATE', 'run() was called already. Make a new dispatcher to run again.');
    if (!phase.advance('run')) throw this.tooLate('run()');
    this.outcome = new Deferred();
    this.forgetWarning();
    context.capture();
    if (link.rank === ROOT) stallWatch.start();
    else schedule.beginReading();
    counters.startClock();
    this.needs.tracer.runBegan();
    this.needs.drafts.start();
    main.program = program;
    startup.report(program !== undefined);
    pump.start();
    await this.outcome.promise;
    return main.result;
  }

  /** On rank 0: the startup callbacks have been called. */
  started(settled: Promise<unknown>): void {
    const { phase, schedule, main, termination } = this.needs;
    schedule.beginReading();
    const mains = main.program ? main.begin() : true;
    void Promise.all([settled, mains]).then(([, allEnded]) => allEnded && !phase.ended && termination.startupEnded());
  }

  close(): void {
    const { link, phase, startup } = this.needs;
    if (phase.ended) return;
    if (phase.started) throw new IocError('ERR_IOC_STATE', 'close() came after run(). Call stop() instead.');
    startup.leave();
    phase.advance('close');
    if (this.needs.counters.messagesSent === 0) this.forgetWarning();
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

  beginFinishing(): void {
    this.needs.phase.advance('foundIdle');
  }

  /** The job is idle for good. */
  async finish(source: number): Promise<void> {
    const { link, phase, failures, flow, termination } = this.needs;
    if (!phase.advance('finish')) return;
    this.halt();
    flow.releaseWaiters();
    termination.releaseWaiters();
    this.needs.collectives.rejectAll((call) => this.afterStop(call));
    await failures.call('onStop', this.stopCallbacks, source, source);
    if (phase.failed) return;
    await link.close().catch((error: Error) => this.failed(error));
    this.outcome?.resolve();
    this.outcome = undefined;
  }

  failed(error: Error): void {
    if (!this.needs.phase.advance('fail')) return;
    this.failure = error;
    this.needs.failureTrace.write(error);
    this.forgetWarning();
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

  private warningIfNeverRun(): string | undefined {
    const { link, counters, calls, collectives, termination } = this.needs;
    const [request] = calls.awaited;
    const who = capitalized(nameRank(link.rank, link));
    const tooEarly = (what: string, where: string): string =>
      `${who} ended while it waited for ${what}, which cannot come before run(). Await it ${where}in a function that you pass to run().`;
    // Only rank 0 runs onStartup, so a call that every rank makes would hang there.
    if (collectives.open.awaited) return tooEarly(collectives.open.awaited, '');
    if (request !== undefined || termination.waitsForIdle)
      return tooEarly(request ? `the reply to '${request.type.name}'` : 'whenIdle()', 'in onStartup, or ');
    if (counters.messagesSent === 0) return undefined;
    const sent = `${counters.messagesSent} ${counters.messagesSent === 1 ? 'message' : 'messages'}`;
    return `${who} sent ${sent}, but never called run(), so none is handled. End the program with await ioc.run().`;
  }

  /** Ends every wait that will get no answer now. */
  private cutShort(error: Error): void {
    const { calls, timeouts, flow, termination } = this.needs;
    calls.rejectAll(error);
    timeouts.abortAll(error);
    this.needs.collectives.rejectAll(() => error);
    flow.releaseWaiters();
    termination.releaseWaiters(error);
  }

  private halt(): void {
    const { counters, callerTimeouts, supervisor, pump, stallWatch, statusOnDemand, startup } = this.needs;
    pump.halt();
    callerTimeouts.halt();
    supervisor.halt();
    stallWatch.stop();
    statusOnDemand.stop();
    startup.stopWaiting();
    counters.stopClock();
    this.needs.drafts.stop();
    this.needs.failureTrace.stopWatching();
    this.needs.tracer.finish();
  }
}

export function droppedError(): IocError {
  return new IocError('ERR_IOC_STOPPED', 'The job was stopped with drain: false, so no answer will come.');
}
