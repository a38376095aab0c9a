import { Malformed, Misfit, tooLarge } from './failures.js';

/** The most items in a plain array. Not far above, V8 ends the process rather than grow one. */
export const MAX_ITEMS = 2 ** 26;

/** A typed array class, or DataView. */
export interface ViewClass {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): ArrayBufferView;
  readonly name: string;
  readonly BYTES_PER_ELEMENT?: number;
}

const typedArrayPrototype = Object.getPrototypeOf(Uint8Array.prototype) as object;
// eslint-disable-next-line @typescript-eslint/unbound-method -- called with a receiver below
const classGetter = Object.getOwnPropertyDescriptor(typedArrayPrototype, Symbol.toStringTag)?.get as (
  this: unknown,
) => string | undefined;

/** The built-in class of a typed array, whatever its realm or subclass; undefined for anything else. */
export function typedArrayName(value: unknown): string | undefined {
  return classGetter.call(value);
}

/** The bytes that a view covers, uncopied. A detached one looks empty, and must not be sent as such. */
export function bytesOf(view: ArrayBufferView): Uint8Array {
  const { buffer } = view;
  if (buffer.byteLength === 0) refuseDetached(buffer);
  // Past this, Node 20 cannot make the view that PayloadWriter would refuse.
  if (view.byteLength >= 2 ** 32) throw tooLarge(`An array of ${view.byteLength} bytes reaches 4 GiB`);
  return new Uint8Array(buffer, view.byteOffset, view.byteLength);
}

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

/** A copy at offset 0 of an ArrayBuffer of its own. */
export function copyOf(bytes: Uint8Array, start: number, length: number): Uint8Array {
  return new Uint8Array(new Uint8Array(bytes.buffer, bytes.byteOffset + start, length));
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
