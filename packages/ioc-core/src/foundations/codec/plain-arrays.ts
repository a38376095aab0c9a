// Typed arrays that need no codec: their class and their bytes are all that there is to them.
import { VIEW_CLASSES } from './arrays.js';

/** Stands for any class of typed array. */
export type Elements = Float64Array;

const MOST_SPARES = 8;
const LARGEST_SPARE_BYTES = 2 ** 18;

const PROTOTYPES = VIEW_CLASSES.map((View) => View?.BYTES_PER_ELEMENT && (Reflect.get(View, 'prototype') as object));
/** New memory costs a small array many times what filling it does. */
const spares: Elements[] = [];

/** Its index in `VIEW_CLASSES`, or -1. An empty one may be detached, which the codec finds out. */
export function plainClassOf(value: unknown): number {
  if (!ArrayBuffer.isView(value) || !((value as Elements).length > 0)) return -1;
  return PROTOTYPES.lastIndexOf(Object.getPrototypeOf(value) as object);
}

export function isAlike(one: Elements, other: Elements): boolean {
  return one.length === other.length && one[Symbol.toStringTag] === other[Symbol.toStringTag];
}

/** For a plain array. */
export function copyOfArray(array: Elements): Elements {
  for (let index = spares.length - 1; index >= 0; index--) {
    const spare = spares[index];
    if (!isAlike(spare, array)) continue;
    spares[index] = spares[spares.length - 1];
    spares.pop();
    spare.set(array);
    return spare;
  }
  return array.slice();
}

/** For an array that fills its buffer, and that no one else has. */
export function giveUp(array: Elements): void {
  if (array.byteLength > LARGEST_SPARE_BYTES || plainClassOf(array) < 0) return;
  if (spares.push(array) > MOST_SPARES) spares.shift();
}
