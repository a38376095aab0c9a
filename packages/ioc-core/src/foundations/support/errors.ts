import { inspect, type InspectOptions } from 'node:util';

/** The stable part of an error. `docs/reference/guarantees.md` says what each one means. */
export type IocErrorCode =
  | 'ERR_IOC_ARGUMENT'
  | 'ERR_IOC_STATE'
  | 'ERR_IOC_STOPPED'
  | 'ERR_IOC_ENCODE'
  | 'ERR_IOC_TOO_LARGE'
  | 'ERR_IOC_CORRUPT'
  | 'ERR_IOC_SCHEMA_MISMATCH'
  | 'ERR_IOC_RELEASE_MISMATCH'
  | 'ERR_IOC_DUPLICATE_HANDLER'
  | 'ERR_IOC_NO_HANDLER'
  | 'ERR_IOC_NOT_STARTED'
  | 'ERR_IOC_REMOTE'
  | 'ERR_IOC_TIMEOUT'
  | 'ERR_IOC_CAPACITY'
  | 'ERR_IOC_RANK_LEFT'
  | 'ERR_IOC_COLLECTIVE'
  | 'ERR_IOC_STUCK'
  | 'ERR_IOC_JOURNAL'
  | 'ERR_IOC_TRACE'
  | 'ERR_IOC_JOB_FAILED';

/** Every error that ioc-core makes. Match on `code`; the message may change. */
export class IocError extends Error {
  override name = 'IocError';
  readonly code: IocErrorCode;

  constructor(code: IocErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** A value in a few words, for an error message. */
export function describe(value: unknown, options?: InspectOptions): string {
  return inspect(value, {
    depth: 0,
    maxArrayLength: 4,
    maxStringLength: 60,
    breakLength: Infinity,
    compact: true,
    ...options,
  });
}

/** The code of one of our own errors, and `otherwise` for anything else that was thrown. */
export function codeOf(thrown: unknown, otherwise: IocErrorCode): IocErrorCode {
  return thrown instanceof IocError ? thrown.code : otherwise;
}

/** For a frame that was damaged on its way. */
export function damagedError(fault: string): IocError {
  return new IocError('ERR_IOC_CORRUPT', `${fault}. Check the transport and the network.`);
}

export function argumentError(what: string, expected: string, received: unknown): IocError {
  return new IocError('ERR_IOC_ARGUMENT', `Expected ${what} to be ${expected}, but got ${describe(received)}.`);
}

/** What `action` returns, or nothing if it throws. */
export function unlessThrown<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
