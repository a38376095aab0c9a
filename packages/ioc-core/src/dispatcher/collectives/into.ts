// Checks of the arrays that a program gives to receive results.
import { types } from 'node:util';
import { typedArrayName } from '../../foundations/codec/arrays.js';
import { shapeOf } from '../../foundations/codec/combine.js';
import { type Elements, fits } from '../../foundations/codec/plain-arrays.js';
import { argumentError } from '../../foundations/support/errors.js';

/** The first test is far the quicker, and the second knows those of other realms. */
export function isMap(value: unknown): value is ReadonlyMap<number, unknown> {
  return value instanceof Map || types.isMap(value);
}

export function checkInto(into: unknown, value: unknown): void {
  if (typedArrayName(value) === undefined)
    throw argumentError(into === value ? 'into' : 'a value that has an into', 'a typed array', value);
  if (!fits(into, value as Elements)) throw argumentError('into', `a ${shapeOf(value)}, as the value is`, into);
}
