import { codeOf, IocError, type IocErrorCode } from '../errors.js';
import type { ErrorContext } from '../ioc.js';
import { refusalOf } from '../remote-error.js';
import type { Link } from '../transport.js';
import type { Ledger } from './ledger.js';

export type ErrorCallback = (error: unknown, context: ErrorContext) => unknown;

/** The report of a failure: which rank, on which host, doing what, and why. */
export function jobFailure(link: Link, doing: string, cause: unknown, code: IocErrorCode): IocError {
  const where = `Rank ${link.rank} on ${link.hostNames[link.rank]}`;
  return new IocError(code, `${where} failed ${doing}: ${refusalOf(code, cause).message}`, { cause });
}

/** Decides whether an error ends the job, and ends it. */
export class Failures {
  readonly callbacks: ErrorCallback[] = [];
  /** After `stop({ drain: false })`, code that is cut short by it has not failed. */
  excuseStopped = false;
  /** The job has failed, here or elsewhere. Later errors only follow from that. */
  failed = false;

  constructor(
    private readonly link: Link,
    private readonly ledger: Ledger,
    private readonly wake: () => void,
    private readonly onFailed: (error: Error) => void,
  ) {}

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
    if (this.failed) return;
    if (this.excuseStopped && error instanceof IocError && error.code === 'ERR_IOC_STOPPED') return;
    if (this.callbacks.length === 0) return this.end(doing, error, 'ERR_IOC_JOB_FAILED');
    const failAgain = (second: unknown): void => this.end('in onError', second, 'ERR_IOC_JOB_FAILED');
    this.ledger.pending++;
    await Promise.all(this.callbacks.map((callback) => attempt(() => callback(error, context), failAgain)));
    this.ledger.settle();
    this.wake();
  }

  /** Calls each callback now, and resolves once all have settled. */
  async call<T>(type: string, callbacks: ((argument: T) => unknown)[], argument: T, source: number): Promise<void> {
    const onThrow = (error: unknown): Promise<void> => this.thrown(`in ${type}`, error, { type, source });
    await Promise.all(callbacks.map((callback) => attempt(() => callback(argument), onThrow)));
  }

  private end(doing: string, cause: unknown, code: IocErrorCode): void {
    if (this.failed) return;
    const error = jobFailure(this.link, doing, cause, code);
    this.onFailed(error);
    this.link.abort(error);
  }
}

function attempt(action: () => unknown, onThrow: (error: unknown) => unknown): unknown {
  try {
    return Promise.resolve(action()).catch(onThrow);
  } catch (error) {
    return onThrow(error);
  }
}
