import { argumentError, IocError } from './errors.js';

export function checkFunction(what: string, value: unknown): void {
  if (typeof value !== 'function') throw argumentError(what, 'a function', value);
}

export function checkBoolean(what: string, value: unknown): void {
  if (value !== undefined && typeof value !== 'boolean') throw argumentError(what, 'true or false', value);
}

/** Lets `undefined` and Infinity pass. */
export function checkCount(what: string, value: number | undefined, least: number): void {
  if (value === undefined || value === Infinity || (Number.isInteger(value) && value >= least)) return;
  throw argumentError(what, `a whole number from ${least}`, value);
}

/** Lets `undefined` and Infinity pass. */
export function checkAmount(what: string, value: unknown, unit: string): void {
  if (value === undefined || (typeof value === 'number' && value >= 0)) return;
  throw argumentError(what, `a number of ${unit}, 0 or more`, value);
}

export function checkTimeout(timeout: unknown): void {
  if (timeout === undefined || (typeof timeout === 'number' && timeout > 0)) return;
  throw argumentError('timeout', 'a number of milliseconds, more than 0', timeout);
}

export function checkRank(what: string, rank: number, size: number): void {
  if (!Number.isInteger(rank) || rank < 0 || rank >= size) throw argumentError(what, `from 0 to ${size - 1}`, rank);
}

export function checkSignal(signal: unknown): void {
  if (signal !== undefined && !(signal instanceof AbortSignal)) throw argumentError('signal', 'an AbortSignal', signal);
}

/** Refuses a misspelt option, which would otherwise be ignored in silence. */
export function checkOptions(call: string, options: unknown, known: readonly string[]): void {
  if (options === undefined) return;
  if (typeof options !== 'object' || options === null) {
    throw argumentError(`the options of ${call}`, 'an object', options);
  }
  for (const key in options) {
    if (known.includes(key)) continue;
    throw new IocError('ERR_IOC_ARGUMENT', `${call} has no option '${key}'. It takes ${known.join(', ')}.`);
  }
}
