import type { ErrorContext } from '../../foundations/api/ioc.js';
import { summaryOf } from '../../foundations/api/thrown.js';
import type { AsyncContext } from '../../foundations/support/async-context.js';
import { codeOf, IocError, type IocErrorCode } from '../../foundations/support/errors.js';
import { rankAsSubject } from '../../foundations/transport/rank-names.js';
import type { Link } from '../../foundations/transport/transport.js';
import type { Counters } from './counters.js';
import type { Phase } from './phase.js';

export type ErrorCallback = (error: unknown, context: ErrorContext) => unknown;

/** The report of a failure: which rank, on which host, doing what, and why. */
export function jobFailure(link: Link, doing: string, cause: unknown, code: IocErrorCode): IocError {
  const where = rankAsSubject(link.rank, link);
  return new IocError(code, `${where} failed ${doing}: ${summaryOf(cause).message}`, { cause });
}

export interface Basics {
  readonly link: Link;
  readonly phase: Phase;
  readonly counters: Counters;
  readonly context: AsyncContext;
  /** Tells the pump that there is work. */
  readonly wake: () => void;
}

interface Needs extends Basics {
  readonly onFailed: (error: Error) => void;
}

/** Decides whether an error ends the job, and ends it. */
export class Failures {
  readonly callbacks: ErrorCallback[] = [];

  constructor(private readonly needs: Needs) {}

  /** The framework found the fault, and nothing can take the error. */
  fatal(doing: string, cause: unknown): void {
    this.end(doing, cause, codeOf(cause, 'ERR_IOC_JOB_FAILED'));
  }

  /** What came from `source` makes no sense. */
  unreadable(source: number, cause: unknown, type?: string): void {
    const what = type === undefined ? 'a frame' : `'${type}'`;
    this.end(`to read ${what} from rank ${source}`, cause, codeOf(cause, 'ERR_IOC_CORRUPT'));
  }

  /** The user's code threw. The job is not idle until the error callbacks have settled. */
  async thrown(doing: string, error: unknown, context: ErrorContext): Promise<void> {
    const { phase, counters, wake } = this.needs;
    if (phase.failed) return;
    // Code that is cut short by `stop({ drain: false })` has not failed.
    if (phase.dropping && error instanceof IocError && error.code === 'ERR_IOC_STOPPED') return;
    if (this.callbacks.length === 0) return this.end(doing, error, 'ERR_IOC_JOB_FAILED');
    const failAgain = (second: unknown): void => this.end('in onError', second, 'ERR_IOC_JOB_FAILED');
    counters.pending++;
    await Promise.all(this.callbacks.map((callback) => this.attempt(() => callback(error, context), failAgain)));
    counters.settle();
    wake();
  }

  /** Calls each callback now, and resolves once all have settled. */
  async call<T>(type: string, callbacks: ((argument: T) => unknown)[], argument: T, source: number): Promise<void> {
    const onThrow = (error: unknown): Promise<void> => this.thrown(`in ${type}`, error, { type, source });
    await Promise.all(callbacks.map((callback) => this.attempt(() => callback(argument), onThrow)));
  }

  /** Ends the job on every rank. */
  abort(error: IocError): void {
    const { link, phase, onFailed } = this.needs;
    if (phase.failed) return;
    onFailed(error);
    link.abort(error);
  }

  private end(doing: string, cause: unknown, code: IocErrorCode): void {
    this.abort(jobFailure(this.needs.link, doing, cause, code));
  }

  private attempt(callback: () => unknown, onThrow: (error: unknown) => unknown): unknown {
    try {
      return Promise.resolve(this.needs.context.run(callback)).catch(onThrow);
    } catch (error) {
      return onThrow(error);
    }
  }
}
