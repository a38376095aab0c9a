import { IocError, type IocErrorCode } from '../support/errors.js';
import { type Thrown, revive, reviveDetails } from './thrown.js';

/** Why a request has no reply, as it travels back. */
export interface Refusal {
  code: IocErrorCode;
  thrown: Thrown;
}

/** Rejects a request that failed on the rank it went to. `name`, `message` and `cause` are those of what was thrown there. */
export class RemoteError extends IocError {
  readonly rank: number;
  readonly host: string;
  /** Absent when what was thrown had no stack. */
  readonly remoteStack: string | undefined;
  /** The `code` of what was thrown, such as `ENOENT`. */
  readonly remoteCode: string | undefined;
  /** The own properties of what was thrown, as far as they can travel. An AggregateError's are under `errors`. */
  readonly details: Readonly<Record<string, unknown>>;
  /** From a pool: the task's input. */
  declare readonly input?: unknown;
  /** From a map: the place of that input among the others. */
  declare readonly index?: number;

  /** @internal */
  constructor({ code, thrown }: Refusal, rank: number, host: string) {
    super(code, thrown.message, thrown.cause && { cause: revive(thrown.cause) });
    this.name = thrown.name;
    this.rank = rank;
    this.host = host;
    this.remoteStack = thrown.stack;
    this.details = reviveDetails(thrown);
    this.remoteCode = typeof this.details.code === 'string' ? this.details.code : undefined;
    this.stack = `${thrown.stack ?? `${thrown.name}: ${thrown.message}`}\n    on rank ${rank} (${host})`;
    // It would be printed twice.
    Object.defineProperty(this, 'remoteStack', { enumerable: false });
  }
}

/** A refusal for the framework's own reasons. `cause` becomes its `remoteCode`. */
export function plainRefusal(code: IocErrorCode, message: string, cause: string = code): Refusal {
  return { code, thrown: { name: 'IocError', message, details: [['code', { value: cause }]] } };
}
