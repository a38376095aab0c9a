import type { WireCodec } from '../codec/wire-codec.js';

/** For the framework's own messages. Every release can read JSON, so ranks of different ones can say so. */
export const jsonCodec: WireCodec = {
  fingerprint: 'json',
  write(out, value) {
    const text = JSON.stringify(value);
    out.reserve(Buffer.byteLength(text));
    out.position += out.bytes.write(text, out.position);
  },
  read: (memory, start, end): unknown => JSON.parse(memory.bytes.toString('utf8', start, end)),
};
