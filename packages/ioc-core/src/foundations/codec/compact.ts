import { PayloadWriter } from './payload-writer.js';
import { memoryOf, type WireCodec } from './wire-codec.js';

const FIRST_CAPACITY = 256;

/**
 * The value as another rank would get it, which holds nothing that cannot be counted: not the rest of a
 * view's buffer, the text that a string was cut from, or an instance's private fields. Large arrays that fill their
 * buffers are not copied, unless `place` gives them other memory.
 */
export function compact<T>(value: T, codec: WireCodec, place?: (bytes: Uint8Array) => Uint8Array | undefined): T {
  const out = new PayloadWriter(FIRST_CAPACITY);
  codec.write(out, value);
  const placed = out.attachments?.map((bytes) => place?.(bytes) ?? bytes);
  // A codec expects each attachment to fill a buffer.
  const attachments = placed?.map((bytes) => (bytes.length === bytes.buffer.byteLength ? bytes : bytes.slice()));
  return codec.read(memoryOf(out.bytes), 0, out.position, attachments) as T;
}

/** A snapshot of the value as another rank would get it. */
export function copyOf<T>(value: T, codec: WireCodec): T {
  const isPlain = typeof value !== 'object' && typeof value !== 'function' && typeof value !== 'symbol';
  return isPlain ? value : compact(value, codec, (bytes) => bytes.slice());
}
