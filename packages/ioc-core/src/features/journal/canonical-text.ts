// A text that is equal for two values exactly when their content is, whatever the order of their keys. It is part of
// the journal's stored format: a change would make every recorded task run again.
import { createHash } from 'node:crypto';
import { typedArrayName } from '../../foundations/codec/arrays.js';

/** The most that a hash takes at a time. */
const PIECE_BYTES = 2 ** 30;

/** For a value as a codec has just decoded it. */
export function canonicalText(value: unknown, enclosing: object[] = []): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'number') return Object.is(value, -0) ? '-0' : String(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (enclosing.includes(value)) return `^${enclosing.indexOf(value)}`;
  enclosing.push(value);
  const text = objectText(value, (part) => canonicalText(part, enclosing));
  enclosing.pop();
  return text;
}

function objectText(value: object, textOf: (part: unknown) => string): string {
  const properties = (keys: string[]): string =>
    `{${keys.map((key) => `${JSON.stringify(key)}:${textOf(Reflect.get(value, key))}`).join()}}`;
  if (Object.getPrototypeOf(value) === Object.prototype) return properties(Object.keys(value).sort());
  if (Array.isArray(value)) {
    const keys = Object.keys(value);
    const plain = keys.length === value.length && (keys.length === 0 || keys.at(-1) === String(value.length - 1));
    return plain ? `[${value.map(textOf).join()}]` : `Array(${value.length})${properties(keys.sort())}`;
  }
  if (ArrayBuffer.isView(value)) return `${typedArrayName(value) ?? 'DataView'}(${bytesText(value)})`;
  if (value instanceof ArrayBuffer) return `ArrayBuffer(${bytesText(new DataView(value))})`;
  if (value instanceof Map) return `Map(${[...value].map(textOf).sort().join()})`;
  if (value instanceof Set) return `Set(${[...value].map(textOf).sort().join()})`;
  if (value instanceof Date) return `Date(${value.getTime()})`;
  if (value instanceof RegExp) return `RegExp(${textOf(String(value))})`;
  if (value instanceof Error) return `Error(${textOf([value.name, value.message, value.cause])})`;
  const primitive: unknown = typeof value.valueOf === 'function' ? value.valueOf() : value;
  return primitive === value ? properties(Object.keys(value).sort()) : `Object(${textOf(primitive)})`;
}

function bytesText({ buffer, byteOffset, byteLength }: ArrayBufferView): string {
  const digest = createHash('sha256');
  for (let done = 0; done < byteLength; done += PIECE_BYTES) {
    digest.update(new Uint8Array(buffer, byteOffset + done, Math.min(PIECE_BYTES, byteLength - done)));
  }
  return digest.digest('hex');
}
