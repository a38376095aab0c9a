import { capture, revive, summaryOf, type Thrown } from '../../../foundations/api/thrown.js';
import { Copier } from '../../../foundations/codec/copier.js';
import { type Elements, type FreshArrays, plainClassOf } from '../../../foundations/codec/plain-arrays.js';
import type { Share } from '../../../foundations/protocol/collective-message.js';
import { IocError } from '../../../foundations/support/errors.js';

const copier = new Copier('the value');

export const NOTHING: Share = { failed: false, value: undefined };
export const SPOILED = failure('into was detached or resized during the call');

export function shareOf(value: unknown): Share {
  return { failed: false, value };
}

export function failure(problem: string, cause?: unknown): Share {
  const thrown: Thrown = { name: 'Error', message: problem, details: [] };
  if (cause === undefined) return { failed: true, value: thrown };
  return {
    failed: true,
    value: { ...thrown, message: `${problem}: ${summaryOf(cause).message}`, cause: { error: capture(cause) } },
  };
}

/** The other ranks wait for this one's share all the same, so what is wrong with it travels in its place. */
export function refusal(rank: number, error: unknown): Share {
  return failure(`the value of rank ${rank} will not do`, error);
}

export function errorOf(call: string, { value }: Share): IocError {
  const { message, cause } = value as Thrown;
  return new IocError('ERR_IOC_COLLECTIVE', `${call} failed: ${message}`, cause && { cause: revive(cause) });
}

/** The value as another rank would get it. Throws if it cannot travel. */
export function snapshot<T>(value: T, arrays: FreshArrays): T {
  if (typeof value === 'number' || typeof value === 'string') return value;
  const arrayClass = plainClassOf(value);
  return (arrayClass < 0 ? copier.copy(value) : arrays.copyOf(value as Elements, arrayClass)) as T;
}
