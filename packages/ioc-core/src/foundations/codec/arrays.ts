import { Malformed, Misfit, tooLarge } from './failures.js';

/** The most items in a plain array. Not far above, V8 ends the process rather than grow one. */
export const MAX_ITEMS = 2 ** 26;

/** A typed array class, or DataView. */
export interface ViewClass {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): ArrayBufferView;
  readonly name: string;
  readonly BYTES_PER_ELEMENT?: number;
}

/** A view's class travels as its index here. The last exists from Node 24 on. */
export const VIEW_NAMES: readonly string[] = [
  'DataView',
  'Int8Array',
  'Uint8Array',
  'Uint8ClampedArray',
  'Int16Array',
  'Uint16Array',
  'Int32Array',
  'Uint32Array',
  'Float32Array',
  'Float64Array',
  'BigInt64Array',
  'BigUint64Array',
  'Float16Array',
];
export const VIEW_CLASSES = VIEW_NAMES.map((name) => Reflect.get(globalThis, name) as ViewClass | undefined);

/**
 * V8 keeps a typed array of up to this many bytes in its own heap, until something asks for its `buffer`, which costs
 * ten times what the array did. So tiny arrays are copied in and out through scratch memory.
 */
const TINY = 64;
const scratch = new Uint8Array(new ArrayBuffer(TINY));
const scratchBytes = Array.from({ length: TINY + 1 }, (_, length) => scratch.subarray(0, length));
const scratchViews = new Map<string | undefined, ArrayBufferView>();
for (const View of VIEW_CLASSES) if (View?.BYTES_PER_ELEMENT) scratchViews.set(View.name, viewAs(View, scratch));

const typedArrayPrototype = Object.getPrototypeOf(Uint8Array.prototype) as object;
// eslint-disable-next-line @typescript-eslint/unbound-method -- called with a receiver below
const classGetter = Object.getOwnPropertyDescriptor(typedArrayPrototype, Symbol.toStringTag)?.get as (
  this: unknown,
) => string | undefined;

/** The built-in class of a typed array, whatever its realm or subclass; undefined for anything else. */
export function typedArrayName(value: unknown): string | undefined {
  return classGetter.call(value);
}

/** The bytes that a view covers. Those of a tiny one last only until the next call; the rest are uncopied. */
export function bytesOf(view: ArrayBufferView): Uint8Array {
  const stage = scratchViews.get(typedArrayName(view)) as Uint8Array | undefined;
  if (stage !== undefined && view.byteLength > 0 && view.byteLength <= TINY) {
    stage.set(view as Uint8Array);
    return scratchBytes[view.byteLength];
  }
  const { buffer } = view;
  if (buffer.byteLength === 0) refuseDetached(buffer);
  // Node 20 cannot view more as bytes.
  if (view.byteLength >= 2 ** 32) throw tooLarge(`An array of ${view.byteLength} bytes reaches 4 GiB`);
  return new Uint8Array(buffer, view.byteOffset, view.byteLength);
}

/** Detached memory looks empty, and must not be sent as such. */
export function refuseDetached(buffer: ArrayBufferLike): void {
  try {
    new Uint8Array(buffer, 0, 0);
  } catch {
    throw new Misfit('Its memory is detached, as after a transfer. Send a copy of what you mean to use again.');
  }
}

export function checkItemCount(count: number): void {
  if (count > MAX_ITEMS) throw tooLarge(`An array of ${count} items passes the limit of ${MAX_ITEMS}`);
}

/** A copy of some bytes, at offset 0 of an ArrayBuffer of its own. */
export function copyAs(View: ViewClass, bytes: Uint8Array, start: number, size: number): ArrayBufferView {
  if (size > TINY || View.BYTES_PER_ELEMENT === undefined) {
    return viewAs(View, new Uint8Array(new Uint8Array(bytes.buffer, bytes.byteOffset + start, size)));
  }
  for (let i = 0; i < size; i++) scratch[i] = bytes[start + i];
  return new (View as Uint8ArrayConstructor)(viewAs(View, scratchBytes[size]) as Uint8Array);
}

export function attachmentAt(attachments: readonly Uint8Array[] | undefined, index: number): Uint8Array {
  const attachment = attachments?.[index];
  if (!attachment) throw new Malformed(`attachment ${index} is missing`);
  return attachment;
}

/** The same bytes, seen through another class. */
export function viewAs(View: ViewClass, bytes: Uint8Array): ArrayBufferView {
  const length = bytes.length / (View.BYTES_PER_ELEMENT ?? 1);
  if (!Number.isInteger(length)) throw new Malformed(`${bytes.length} bytes do not make a ${View.name}`);
  return new View(bytes.buffer as ArrayBuffer, bytes.byteOffset, length);
}
