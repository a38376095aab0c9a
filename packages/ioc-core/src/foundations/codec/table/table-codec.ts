import { Builder } from 'flatbuffers';
import { readError, writeError } from '../failures.js';
import type { ObjectSpec } from '../schema/schema.js';
import type { WireCodec } from '../wire-codec.js';
import { flatWriter, type Write } from './flat-writer.js';
import { TableCursor } from './table-cursor.js';
import { type Table, tableLayout } from './table-layout.js';
import { tableReader } from './table-reader.js';
import { tableWriter } from './table-writer.js';

/** A builder that grew past this is let go. */
const MAX_KEPT_BYTES = 2 ** 20;

/** Taken while in use, so that a getter which sends a message of its own gets another. */
let spare: Builder | undefined;

/** Writes any table. */
export function builderWriter(table: Table): Write {
  const put = tableWriter(table);
  return (out, value) => {
    const builder = spare ?? new Builder();
    spare = undefined;
    try {
      builder.finish(put(builder, out, value));
      const bytes = builder.asUint8Array();
      out.reserve(bytes.length);
      out.bytes.set(bytes, out.position);
      out.position += bytes.length;
    } finally {
      builder.clear();
      if (builder.dataBuffer().capacity() <= MAX_KEPT_BYTES) spare = builder;
    }
  };
}

/** Writes a FlatBuffer whose root is a table. */
export function tableCodec(subject: string, spec: ObjectSpec): WireCodec {
  const table = tableLayout(spec);
  const put = flatWriter(table, builderWriter(table));
  const get = tableReader(table);
  return {
    fingerprint: `table ${spec.signature}`,
    write(out, value) {
      try {
        put(out, value);
      } catch (error) {
        throw writeError(subject, error);
      }
    },
    read(memory, start, end, attachments) {
      try {
        const cursor = new TableCursor(memory, start, end, attachments);
        cursor.claim(start, 4);
        return get(cursor, cursor.follow(start));
      } catch (error) {
        throw readError(subject, error);
      }
    },
  };
}
