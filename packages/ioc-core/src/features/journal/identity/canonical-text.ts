// A text that is equal for two values exactly when a handler gets the same from both. The order of an object's keys, and an
// error's stack, are left out. It is part of the stored format: a change would make every recorded task run again.
import { createHash } from 'node:crypto';
import { typedArrayName } from '../../../foundations/codec/arrays.js';

/** The most that a hash takes at a time. */
const PIECE_BYTES = 2 ** 30;

type TextOf = (part: unknown) => string;

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

export function primitiveText(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  return Object.is(value, -0) ? '-0' : String(value);
}

/**
 * For an object as a codec has just decoded it. Objects are numbered as they are met, breadth first. Each is written
 * once, with numbers for those that it holds, so neither sharing nor depth costs more. Returns whether any is shared.
 */
export function writeCanonicalText(root: object, write: (text: string) => void): boolean {
  const objects = [root];
  // Most inputs are flat, and need none.
  let numbers: Map<object, number> | undefined;
  let shares = false;
  const textOf: TextOf = (part) => {
    if (!isObject(part)) return primitiveText(part);
    numbers ??= new Map<object, number>().set(root, 0);
    let number = numbers.get(part);
    if (number === undefined) numbers.set(part, (number = objects.push(part) - 1));
    else shares = true;
    return `#${number}`;
  };
  for (const object of objects) write(objectText(object, textOf));
  return shares;
}

function objectText(value: object, textOf: TextOf): string {
  if (value instanceof Map) return `Map(${[...value].flat().map(textOf).join()})`;
  if (value instanceof Set) return `Set(${[...value].map(textOf).join()})`;
  if (value instanceof Error) {
    const parts = [value.name, value.message, ...('cause' in value ? [value.cause] : [])];
    return `Error(${parts.map(textOf).join()})`;
  }
  return Buffer.isBuffer(value) ? `Buffer(${bytesText(value)})` : commonText(value, textOf);
}

/** Of the objects that both versions of the format write alike. */
export function commonText(value: object, textOf: TextOf): string {
  if (Object.getPrototypeOf(value) === Object.prototype) return propertiesText(value, textOf);
  if (Array.isArray(value)) {
    const keys = Object.keys(value);
    const plain = keys.length === value.length && (keys.length === 0 || keys.at(-1) === String(value.length - 1));
    return plain ? `[${value.map(textOf).join()}]` : `Array(${value.length})${propertiesText(value, textOf)}`;
  }
  if (ArrayBuffer.isView(value)) return `${typedArrayName(value) ?? 'DataView'}(${bytesText(value)})`;
  if (value instanceof ArrayBuffer) return `ArrayBuffer(${bytesText(new DataView(value))})`;
  if (value instanceof Date) return `Date(${value.getTime()})`;
  if (value instanceof RegExp) return `RegExp(${textOf(String(value))})`;
  const primitive: unknown = typeof value.valueOf === 'function' ? value.valueOf() : value;
  return primitive === value ? propertiesText(value, textOf) : `Object(${textOf(primitive)})`;
}

function propertiesText(value: object, textOf: TextOf): string {
  let text = '';
  for (const key of Object.keys(value).sort())
    text += `${text && ','}${JSON.stringify(key)}:${textOf(Reflect.get(value, key))}`;
  return `{${text}}`;
}

function bytesText({ buffer, byteOffset, byteLength }: ArrayBufferView): string {
  const digest = createHash('sha256');
  for (let done = 0; done < byteLength; done += PIECE_BYTES) {
    digest.update(new Uint8Array(buffer, byteOffset + done, Math.min(PIECE_BYTES, byteLength - done)));
  }
  return digest.digest('hex');
}
