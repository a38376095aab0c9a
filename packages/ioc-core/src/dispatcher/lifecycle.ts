import { Deferred } from '../deferred.js';
import { IocError } from '../errors.js';
import { ROOT } from '../protocol/tree.js';
import type { Link, LinkEvents } from '../transport.js';
import { Parts, type Settings } from './parts.js';
import { Pump } from './pump.js';
import { Router } from './router.js';
import { Startup } from './startup.js';
import { Termination } from './termination.js';

type State = 'ready' | 'running' | 'stopped' | 'closed' | 'failed';

/** Takes one rank from `run()` to its end, whichever end that is. */
export class Lifecycle implements LinkEvents {
  state: State = 'ready';
  readonly stopCallbacks: ((source: number) => unknown)[] = [];
  readonly parts: Parts;
  readonly router: Router;
  readonly pump: Pump;
  readonly startup: Startup;
  readonly termination: Termination;
  private outcome: Deferred | undefined;
  private returned = false;
  private failure: Error | undefined;

  constructor(
    link: Link,
    settings: Settings,
    private readonly capabilities: Buffer,
  ) {
    this.parts = new Parts(
      link,
      settings,
      () => this.pump.wake(),
      (error) => this.failedHere(error),
    );
    this.router = new Router(this.parts);
    this.pump = new Pump(this.parts, this.router, (mayWake) => this.tend(mayWake));
    this.termination = new Termination(this.parts, {
      abandoned: () => this.abandon(),
      finished: (source) => void this.finish(source),
    });
    this.startup = new Startup(this.parts, (settled) => {
      this.router.open = this.state === 'running';
      void settled.then(() => this.state === 'running' && this.termination.startupEnded());
    });
  }

  get ended(): boolean {
    return this.state !== 'ready' && this.state !== 'running';
  }

  /** The error for a call that comes too late. */
  tooLate(call: string): Error {
    if (this.failure) return this.failure;
    if (this.state === 'closed') {
      return new IocError('ERR_IOC_STATE', `${call} came after close(). Make a new dispatcher with createIoc.`);
    }
    const advice = 'Code outside handlers, such as a timer, should check ioc.stopping first.';
    return new IocError('ERR_IOC_STOPPED', `${call} came after the job had stopped. ${advice}`);
  }

  async run(): Promise<void> {
    if (this.outcome)
      throw new IocError('ERR_IOC_STATE', 'run() was called already. Make a new dispatcher to run again.');
    if (this.ended) throw this.tooLate('run()');
    this.state = 'running';
    this.outcome = new Deferred();
    this.router.open = this.parts.link.rank !== ROOT;
    this.parts.ledger.startClock();
    this.startup.report(this.capabilities);
    this.pump.start();
    await this.outcome.promise;
  }

  close(): void {
    if (this.state === 'running') throw new IocError('ERR_IOC_STATE', 'close() came after run(). Call stop() instead.');
    if (this.ended) return;
    this.startup.leave();
    this.end('closed');
    this.cutShort(this.tooLate('The answer'));
    // Not awaited: the caller may have something to say before the other ranks end the job.
    this.parts.link.close().catch((error: Error) => this.failed(error));
  }

  readable(): void {
    this.pump.readable();
  }

  failed(error: Error): void {
    if (this.failure) return;
    this.failure = error;
    this.parts.failures.failed = true;
    this.end('failed');
    this.router.dropAll();
    this.cutShort(error);
    this.outcome?.reject(error);
  }

  exiting(): void {
    if (this.state === 'ready') this.startup.leave();
    if (this.state !== 'running') return;
    const message = 'The process exited before the job had stopped. Call stop(), and exit once run() has resolved.';
    this.parts.failures.fatal('while running', new IocError('ERR_IOC_RANK_LEFT', message));
  }

  private failedHere(error: Error): void {
    this.failed(error);
    // No promise is left to reject, as when a startup callback outlives a stop that did not drain.
    if (this.returned) void Promise.reject(error);
  }

  private tend(mayWake: boolean): boolean {
    const { control, flow, ledger } = this.parts;
    if (control.deliverOwn() || flow.tend(mayWake)) return true;
    const { census } = this.termination;
    if (!census.due || !this.router.idle) return false;
    census.answer(ledger.tally());
    return true;
  }

  private abandon(): void {
    this.parts.failures.excuseStopped = true;
    this.router.dropAll();
    this.cutShort(abandoned());
  }

  /** Ends every wait that will get no answer now. */
  private cutShort(error: Error): void {
    this.parts.calls.rejectAll(error);
    this.parts.flow.lift();
    this.termination.releaseWaiters(error);
  }

  private async finish(source: number): Promise<void> {
    const { failures, flow, link } = this.parts;
    this.end('stopped');
    flow.lift();
    this.termination.releaseWaiters();
    await failures.call('onStop', this.stopCallbacks, source, source);
    if (this.failure) return;
    await link.close().catch((error: Error) => this.failed(error));
    this.returned = true;
    this.outcome?.resolve();
  }

  private end(state: State): void {
    this.state = state;
    this.router.open = false;
    this.pump.halt();
    this.termination.halt();
    this.parts.ledger.stopClock();
  }
}

export function abandoned(): IocError {
  return new IocError('ERR_IOC_STOPPED', 'The job was stopped with drain: false, so no answer will come.');
}
