// The arrays of the program's that receive results.
import { types } from 'node:util';
import { typedArrayName, VIEW_CLASSES, VIEW_NAMES } from '../../foundations/codec/arrays.js';
import { shapeOf } from '../../foundations/codec/combine.js';
import { type Elements, isAlike } from '../../foundations/codec/plain-arrays.js';
import { argumentError } from '../../foundations/support/errors.js';
import type { Targets } from './exchanges.js';
import { failure, shareOf } from './steps/share.js';
import type { Steps } from './steps/turn.js';

const fits = (value: unknown, into: Elements): boolean => ArrayBuffer.isView(value) && isAlike(value as Elements, into);

/** The first test is far the quicker, and the second knows those of other realms. */
export function isMap(value: unknown): value is ReadonlyMap<number, unknown> {
  return value instanceof Map || types.isMap(value);
}

export function checkInto(into: unknown, value: unknown): void {
  if (typedArrayName(value) === undefined)
    throw argumentError(into === value ? 'into' : 'a value that has an into', 'a typed array', value);
  if (!fits(into, value as Elements)) throw argumentError('into', `a ${shapeOf(value)}, as the value is`, into);
}

/** A copy of the Map, which the program may change once the call has returned. */
export function targetsOf(into: unknown, byRank: ReadonlyMap<number, unknown>): Targets {
  if (!isMap(into)) throw argumentError('into', 'a Map from partners to typed arrays', into);
  const targets = new Map<number, Elements>();
  into.forEach((array, partner) => {
    if (!byRank.has(partner)) throw argumentError('each key of into', 'one of the partners', partner);
    if (typedArrayName(array) === undefined) throw argumentError('each value of into', 'a typed array', array);
    targets.set(partner, array as Elements);
  });
  return targets;
}

/** For a result, all of which is about to be written. */
export function blankLike(array: Elements): Elements {
  const bytes = Buffer.allocUnsafeSlow(array.byteLength);
  if (Buffer.isBuffer(array)) return bytes as unknown as Elements;
  const View = VIEW_CLASSES[VIEW_NAMES.indexOf(array[Symbol.toStringTag])] as Float64ArrayConstructor;
  return new View(bytes.buffer);
}

export function* copiedInto(into: Elements, steps: Steps): Steps {
  const result = yield* steps;
  if (result.failed) return result;
  if (!fits(result.value, into)) return failure(`combine must return a ${shapeOf(into)}, as into is`);
  if (result.value !== into) into.set(result.value as Elements);
  return shareOf(into);
}
