// V8 takes a class that Node has written in JavaScript, such as URL, for a plain object, and clones it as `{}`.
import { types } from 'node:util';

/** How V8 writes an object without properties. */
const EMPTY_OBJECT = Buffer.from('o{\0');

/** Throws if the value, which V8 has written as `bytes`, holds such an object. */
export function checkNothingEmptied(value: object, bytes: Buffer): void {
  if (!bytes.includes(EMPTY_OBJECT)) return;
  const found = new Set([value]);
  for (const object of found) {
    if (ArrayBuffer.isView(object) || types.isAnyArrayBuffer(object)) continue;
    const isCollection = types.isMap(object) || types.isSet(object);
    const parts = isCollection ? [...object.entries()].flat() : Object.values(object);
    const tag: unknown = Reflect.get(object, Symbol.toStringTag);
    if (
      parts.length === 0 &&
      !isCollection &&
      !types.isBoxedPrimitive(object) &&
      typeof tag === 'string' &&
      tag in globalThis
    )
      throw new Error(`#<${tag}> could not be cloned.`);
    for (const part of parts as unknown[]) if (typeof part === 'object' && part !== null) found.add(part);
  }
}
