import { IocError } from '../support/errors.js';
import type { Scope } from './collective-calls.js';
import { capture, revive, summaryOf, type Thrown } from './thrown.js';

/** The ranks that make one call of a feature, as one of them sees them. */
export interface Callers {
  /** Such as `sortAcross()`. */
  readonly call: string;
  readonly scope: Scope;
  readonly rank: number;
  readonly size: number;
}

export interface Failure {
  readonly message: string;
  readonly cause: Thrown;
}

export function failureOf({ call, rank }: Callers, error: unknown): Failure {
  return { message: `${call} failed on rank ${rank}: ${summaryOf(error).message}`, cause: capture(error) };
}

/** A collective call, which rejects on all ranks with the first rank's failure, if any has one. */
export async function raiseFirst({ scope }: Callers, own: Failure | undefined): Promise<void> {
  const first = await scope.allreduce(own, (left, right) => left ?? right);
  if (first !== undefined) throw new IocError('ERR_IOC_COLLECTIVE', first.message, { cause: revive({ error: first.cause }) });
}

/** Does `work` now, and gives a collective call that resolves to its result, or rejects on all ranks if it threw on any. */
export function attempt<Result>(callers: Callers, work: () => Result): () => Promise<Result> {
  let result: Result;
  let own: Failure | undefined;
  try {
    result = work();
  } catch (error) {
    own = failureOf(callers, error);
  }
  return () => raiseFirst(callers, own).then(() => result);
}

export function agreed<Result>(callers: Callers, work: () => Result): Promise<Result> {
  return attempt(callers, work)();
}

const latest = new WeakMap<Scope, Promise<unknown>>();

/** Calls that share a scope each wait for the one before, or their steps would pair up differently from rank to rank. */
export function inTurn<Result>({ scope }: Callers, work: () => Promise<Result>): Promise<Result> {
  const result = Promise.resolve(latest.get(scope)).then(work);
  latest.set(scope, result.then(forget, forget));
  return result;
}

function forget(): void {}
