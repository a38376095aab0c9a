import type { RemoteError } from '../../foundations/api/remote-error.js';
import { checkCount, checkFunction } from '../../foundations/support/checks.js';
import { argumentError } from '../../foundations/support/errors.js';

/** The options that say what becomes of a task that has failed. */
export interface RetryOptions {
  /** How often a task that throws or times out is tried again, on another host where there is one. Default: 0. */
  readonly retries?: number;
  /** Milliseconds before a retry, or a function of the retry's number, from 1. No worker is held meanwhile. Default: 0. */
  readonly retryDelay?: number | ((retry: number) => number);
  /** A failure for which it gives `false` is final. */
  readonly retryIf?: (error: RemoteError) => boolean;
}

/** The milliseconds before a task's next attempt, or nothing if it gets none. Throws what the program's functions throw. */
export type RetryPolicy = (error: RemoteError, failures: number) => number | undefined;

export function retryPolicyOf({ retries = 0, retryDelay = 0, retryIf }: RetryOptions): RetryPolicy {
  checkCount('retries', retries, 0);
  if (typeof retryDelay !== 'function') checkedDelay('retryDelay', retryDelay);
  if (retryIf !== undefined) checkFunction('retryIf', retryIf);
  return (error, failures) => {
    if (failures > retries || (retryIf !== undefined && !checkedVerdict(retryIf(error)))) return undefined;
    return typeof retryDelay === 'function'
      ? checkedDelay('what retryDelay() returns', retryDelay(failures))
      : retryDelay;
  };
}

function checkedDelay(what: string, delay: number): number {
  if (Number.isFinite(delay) && delay >= 0) return delay;
  throw argumentError(what, 'a finite number of milliseconds, 0 or more', delay);
}

/** A promise would pass for a yes. */
function checkedVerdict(verdict: unknown): unknown {
  if (!(verdict instanceof Promise)) return verdict;
  verdict.catch(() => undefined);
  throw argumentError('what retryIf() returns', 'true or false, at once', verdict);
}
