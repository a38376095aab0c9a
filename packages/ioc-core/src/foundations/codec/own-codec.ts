import { bytesOf, typedArrayName } from './arrays.js';
import { mismatch, readError, writeError } from './failures.js';
import { PayloadReader, writeBytes } from './primitives.js';
import type { WireCodec } from './wire-codec.js';

/** Your own way to turn a `T` into bytes and back, as with classes that `flatc` generated. */
export interface Codec<T> {
  /** The bytes are taken before `send` returns, so their memory may be reused, unless `transfer` gave it away. */
  encode(value: T): Uint8Array;
  /** The bytes are aligned to 8 and are yours to keep. */
  decode(bytes: Uint8Array): T;
}

/** Carries whatever bytes the user's codec makes. */
export function ownCodec(subject: string, codec: Codec<unknown>): WireCodec {
  return {
    fingerprint: 'codec',
    write(out, value) {
      try {
        const bytes = codec.encode(value);
        if (typedArrayName(bytes) !== 'Uint8Array') throw mismatch('encode() to return a Uint8Array', bytes);
        writeBytes(out, bytesOf(bytes));
      } catch (error) {
        throw writeError(subject, error);
      }
    },
    read(memory, start, end, attachments) {
      try {
        const input = new PayloadReader(memory, start, end, attachments);
        const bytes = input.ownBytes();
        input.finish();
        return codec.decode(bytes);
      } catch (error) {
        throw readError(subject, error);
      }
    },
  };
}
