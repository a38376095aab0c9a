import { type Payload, payloadCodec } from '../../foundations/codec/payload.js';
import type { WireCodec } from '../../foundations/codec/wire-codec.js';

/** A result, with the bytes that it was read from: what a program's `decode` gives need not be what its `encode` takes. */
export interface Reply {
  readonly value: unknown;
  readonly payload: Payload;
}

export function keepingBytes(codec: WireCodec): WireCodec<Reply> {
  // Only a program's own `decode` can get at the arrays before they are written, and they are its to change.
  const mayChangeArrays = codec.fingerprint === 'codec';
  return {
    fingerprint: codec.fingerprint,
    read(memory, start, end, attachments) {
      const payload = payloadCodec.read(memory, start, end, attachments);
      if (mayChangeArrays) payload.ownArrays();
      return { value: codec.read(memory, start, end, attachments), payload };
    },
    write: (out, { payload }) => payloadCodec.write(out, payload),
  };
}
