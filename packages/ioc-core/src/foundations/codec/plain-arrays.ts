// Typed arrays that need no codec: their class and their bytes are all that there is to them.
import { VIEW_CLASSES, VIEW_NAMES } from './arrays.js';

/** Stands for any class of typed array. */
export type Elements = Float64Array;

/** A class is its index in `VIEW_CLASSES`, where Buffer takes the place of DataView. */
const BUFFER = 0;
const PROTOTYPES = VIEW_CLASSES.map(
  (View, index) => Reflect.get(index === BUFFER ? Buffer : (View ?? {}), 'prototype') as object,
);

const MOST_SPARES = 8;
const LARGEST_SPARE_BYTES = 2 ** 20;
/** Below this, the objects around an array's memory cost more than the memory. */
const SMALLEST_SPARE_BYTES = 2 ** 10;
/** Below this, a class's own constructor is the quickest way to a copy. */
const LARGE_BYTES = 2 ** 17;

/** For all the ranks of this process. New memory costs an array many times what filling it does. */
const spares: Elements[] = [];

/** -1 for what is left to the codec: an empty array may be detached, and it refuses one of 4 GiB. */
export function plainClassOf(value: unknown): number {
  if (!ArrayBuffer.isView(value) || !((value as Elements).length > 0) || value.byteLength >= 2 ** 32) return -1;
  return PROTOTYPES.lastIndexOf(Object.getPrototypeOf(value) as object);
}

/** For any typed array, such as one of a subclass. */
export function classOf(array: Elements): number {
  return Buffer.isBuffer(array) ? BUFFER : VIEW_NAMES.indexOf(array[Symbol.toStringTag]);
}

export function arrayOver(arrayClass: number, buffer: ArrayBufferLike, start: number, bytes: number): Elements {
  if (arrayClass === BUFFER) return Buffer.from(buffer, start, bytes) as unknown as Elements;
  const View = VIEW_CLASSES[arrayClass] as Float64ArrayConstructor;
  return new View(buffer, start, bytes / View.BYTES_PER_ELEMENT);
}

export function isAlike(one: Elements, other: Elements): boolean {
  return one.length === other.length && one[Symbol.toStringTag] === other[Symbol.toStringTag];
}

export function fits(value: unknown, into: Elements): boolean {
  return ArrayBuffer.isView(value) && isAlike(value as Elements, into);
}

/** Whether a plain array of that class and size would fit. */
export function takes(into: Elements, arrayClass: number, bytes: number): boolean {
  const name = arrayClass === BUFFER ? 'Uint8Array' : VIEW_NAMES[arrayClass];
  return into.byteLength === bytes && into[Symbol.toStringTag] === name;
}

/** Makes the arrays that results arrive in. Each fills a buffer of its own. */
export class FreshArrays {
  constructor(private readonly link: { noteArray(bytes: number, untouched?: Uint8Array): void }) {}

  /** All of it is about to be written. */
  blank(arrayClass: number, bytes: number): Elements {
    const spare = takeSpare(arrayClass, bytes);
    if (spare !== undefined) return spare;
    const memory = Buffer.allocUnsafeSlow(bytes);
    this.link.noteArray(bytes, memory);
    return arrayOver(arrayClass, memory.buffer, 0, bytes);
  }

  copyOf(array: Elements, arrayClass: number): Elements {
    const bytes = array.byteLength;
    const copy =
      bytes >= LARGE_BYTES || arrayClass === BUFFER ? this.blank(arrayClass, bytes) : takeSpare(arrayClass, bytes);
    if (copy !== undefined) return (copy.set(array), copy);
    if (bytes >= SMALLEST_SPARE_BYTES) this.link.noteArray(bytes);
    return new (VIEW_CLASSES[arrayClass] as Float64ArrayConstructor)(array);
  }

  /** For an array that fills its buffer, and that no one else has. */
  giveUp(array: Elements): void {
    if (array.byteLength < SMALLEST_SPARE_BYTES || array.byteLength > LARGEST_SPARE_BYTES) return;
    if (spares.push(array) > MOST_SPARES) spares.shift();
  }
}

function takeSpare(arrayClass: number, bytes: number): Elements | undefined {
  for (let index = spares.length - 1; index >= 0; index--) {
    const spare = spares[index];
    if (spare.byteLength !== bytes || Object.getPrototypeOf(spare) !== PROTOTYPES[arrayClass]) continue;
    spares[index] = spares[spares.length - 1];
    spares.pop();
    return spare;
  }
  return undefined;
}
