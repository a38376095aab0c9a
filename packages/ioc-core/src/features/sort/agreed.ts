import type { Scope } from '../../foundations/api/collective-calls.js';
import { capture, revive, summaryOf, type Thrown } from '../../foundations/api/thrown.js';
import { IocError } from '../../foundations/support/errors.js';

/** The ranks that sort, as one of them sees them. */
export interface Sorters {
  readonly scope: Scope;
  readonly rank: number;
  readonly size: number;
}

interface Failure {
  readonly message: string;
  readonly cause: Thrown;
}

/** Does `work` now, and gives a collective call that resolves to its result, or rejects on all ranks if it threw on any. */
export function attempt<Result>({ scope, rank }: Sorters, work: () => Result): () => Promise<Result> {
  let result: Result;
  let own: Failure | undefined;
  try {
    result = work();
  } catch (error) {
    own = { message: `sortAcross() failed on rank ${rank}: ${summaryOf(error).message}`, cause: capture(error) };
  }
  return async () => {
    const first = await scope.allreduce(own, (left, right) => left ?? right);
    if (first === undefined) return result;
    throw new IocError('ERR_IOC_COLLECTIVE', first.message, { cause: revive({ error: first.cause }) });
  };
}

export function agreed<Result>(sorters: Sorters, work: () => Result): Promise<Result> {
  return attempt(sorters, work)();
}
