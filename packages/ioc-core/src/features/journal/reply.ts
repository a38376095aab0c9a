import type { WireCodec } from '../../foundations/codec/wire-codec.js';

/** A result, with the bytes that it was read from. */
export class Reply {
  constructor(
    readonly value: unknown,
    readonly payload: Uint8Array,
    readonly attachments: Uint8Array[] | undefined,
  ) {}
}

/**
 * Reads a `Reply`, and writes one as it came: what a program's `decode` gives need not be what its `encode` takes.
 * A bare value, which is all that a program's own `Ioc` hands over, can only be encoded again.
 */
export function keepingBytes(codec: WireCodec): WireCodec {
  // Only a program's own `decode` can get at the arrays before they are written, and they are its to change.
  const keep =
    codec.fingerprint === 'codec' ? (array: Uint8Array) => new Uint8Array(array) : (array: Uint8Array) => array;
  return {
    fingerprint: codec.fingerprint,
    read(memory, start, end, attachments) {
      const payload = Buffer.allocUnsafe(end - start);
      memory.bytes.copy(payload, 0, start, end);
      const kept = attachments?.map(keep);
      return new Reply(codec.read(memory, start, end, attachments), payload, kept);
    },
    write(out, reply) {
      if (!(reply instanceof Reply)) return codec.write(out, reply);
      out.reserve(reply.payload.length);
      out.bytes.set(reply.payload, out.position);
      out.position += reply.payload.length;
      out.attachments = reply.attachments;
    },
  };
}
