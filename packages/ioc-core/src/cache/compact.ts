import { PayloadWriter } from '../codec/payload-writer.js';
import { memoryOf, type WireCodec } from '../codec/wire-codec.js';

const FIRST_CAPACITY = 256;

/**
 * The value as a rank that asks for it would get it, which holds nothing that cannot be counted: not the rest of a
 * view's buffer, the text that a string was cut from, or an instance's private fields. Large arrays that fill their
 * buffers are not copied.
 */
export function compact<T>(value: T, codec: WireCodec): T {
  const out = new PayloadWriter(FIRST_CAPACITY);
  codec.write(out, value);
  const arrays = out.attachments?.map((bytes) => (bytes.length === bytes.buffer.byteLength ? bytes : bytes.slice()));
  return codec.read(memoryOf(out.bytes), 0, out.position, arrays) as T;
}
