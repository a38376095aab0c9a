import { types } from 'node:util';
import { describe, IocError, type IocErrorCode } from '../support/errors.js';

/** Why a request has no reply, as it travels back. */
export interface Refusal {
  code: IocErrorCode;
  name: string;
  message: string;
  stack?: string;
  thrownCode?: string;
}

/** Rejects a request that failed on the rank it went to. `name` and `message` are those of what was thrown there. */
export class RemoteError extends IocError {
  readonly rank: number;
  readonly host: string;
  /** Absent when what was thrown had no stack. */
  readonly remoteStack: string | undefined;
  /** The `code` of what was thrown, such as `ENOENT`. */
  readonly remoteCode: string | undefined;

  /** @internal */
  constructor(refusal: Refusal, rank: number, host: string) {
    super(refusal.code, refusal.message);
    this.name = refusal.name;
    this.rank = rank;
    this.host = host;
    this.remoteStack = refusal.stack;
    this.remoteCode = refusal.thrownCode;
    this.stack = `${refusal.stack ?? `${refusal.name}: ${refusal.message}`}\n    on rank ${rank} (${host})`;
    // It would be printed twice.
    Object.defineProperty(this, 'remoteStack', { enumerable: false });
  }
}

/** Describes anything that can be thrown, and never throws itself. */
export function refusalOf(code: IocErrorCode, thrown: unknown): Refusal {
  try {
    if (!(thrown instanceof Error || types.isNativeError(thrown))) {
      return { code, name: 'Error', message: typeof thrown === 'string' ? thrown : describe(thrown) };
    }
    const thrownCode: unknown = thrown instanceof RemoteError ? thrown.remoteCode : Reflect.get(thrown, 'code');
    return {
      code,
      name: String(thrown.name),
      message: String(thrown.message),
      stack: typeof thrown.stack === 'string' ? thrown.stack : undefined,
      thrownCode: typeof thrownCode === 'string' ? thrownCode : undefined,
    };
  } catch {
    return { code, name: 'Error', message: 'a value that cannot be described' };
  }
}
