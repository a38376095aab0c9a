import { readError, writeError } from '../failures.js';
import { PayloadReader } from '../primitives.js';
import type { WireCodec } from '../wire-codec.js';
import { ValueReader } from './value-reader.js';
import { ValueWriter } from './value-writer.js';

/** Carries any value as structuredClone would. Each call has its own state, so a getter may send, or throw. */
export function valueCodec(subject: string): WireCodec {
  return {
    fingerprint: 'value',
    write(out, value) {
      try {
        new ValueWriter(out).value(value);
      } catch (error) {
        throw writeError(subject, error);
      }
    },
    read(memory, start, end, attachments) {
      try {
        const input = new PayloadReader(memory, start, end, attachments);
        const value = new ValueReader(input).value();
        input.finish();
        return value;
      } catch (error) {
        throw readError(subject, error);
      }
    },
  };
}
