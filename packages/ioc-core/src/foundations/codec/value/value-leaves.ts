// The values of an any-value message that hold no others.
import { deserialize, serialize } from 'node:v8';
import { crc32 } from 'node:zlib';
import { bytesOf, refuseDetached, typedArrayName, VIEW_NAMES } from '../arrays.js';
import { Malformed, mismatch } from '../failures.js';
import type { PayloadWriter } from '../payload-writer.js';
import { type PayloadReader, writeByte, writeBytes, writeCount } from '../primitives.js';
import { isShortAscii, utf8Length } from '../text.js';
import { Tag } from './value-format.js';

/** Writes a tag and leaves room after it. The caller must fetch `out.view` afterwards, as it may be new. */
function fixed(out: PayloadWriter, tag: Tag, size: number): number {
  out.reserve(1 + size);
  const start = out.position;
  out.bytes[start] = tag;
  out.position = start + 1 + size;
  return start + 1;
}

export function writeTagged(out: PayloadWriter, tag: Tag, count: number): void {
  writeByte(out, tag);
  writeCount(out, count);
}

export function writeFloat(out: PayloadWriter, tag: Tag, value: number): void {
  const position = fixed(out, tag, 8);
  out.view.setFloat64(position, value, true);
}

export function writeNumber(out: PayloadWriter, value: number): void {
  if ((value | 0) !== value || Object.is(value, -0)) return writeFloat(out, Tag.Float64, value);
  const position = fixed(out, Tag.Int32, 4);
  out.view.setInt32(position, value, true);
}

export function writeBigInt(out: PayloadWriter, value: bigint): void {
  if (BigInt.asIntN(64, value) !== value) {
    const digits = value.toString(16);
    return writeText(out, Tag.BigInt, digits, digits.length, 'utf8');
  }
  const position = fixed(out, Tag.Int64, 8);
  out.view.setBigInt64(position, value, true);
}

export function parseBigInt(digits: string): bigint {
  return digits.startsWith('-') ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
}

function writeText(out: PayloadWriter, tag: Tag, text: string, size: number, encoding: BufferEncoding): void {
  writeTagged(out, tag, size);
  out.reserve(size);
  out.position += out.bytes.write(text, out.position, size, encoding);
}

export function writeString(out: PayloadWriter, text: string): void {
  if (isShortAscii(text)) {
    const position = fixed(out, Tag.Utf8, 1 + text.length);
    const { bytes } = out;
    bytes[position] = text.length;
    for (let i = 0; i < text.length; i++) bytes[position + 1 + i] = text.charCodeAt(i);
    return;
  }
  const size = utf8Length(text);
  if (size === undefined) writeText(out, Tag.Utf16, text, 2 * text.length, 'utf16le');
  else writeText(out, Tag.Utf8, text, size, 'utf8');
}

/** Only the bytes in view travel: the rest of the buffer may be huge, or a pool that holds other people's data. */
export function writeView(out: PayloadWriter, view: ArrayBufferView): void {
  const index = VIEW_NAMES.indexOf(typedArrayName(view) ?? 'DataView');
  if (index < 0) throw mismatch('a known class of typed array', view);
  if (Buffer.isBuffer(view)) writeByte(out, Tag.Buffer);
  else writeTagged(out, Tag.View, index);
  writeBytes(out, bytesOf(view));
}

export function writeArrayBuffer(out: PayloadWriter, buffer: ArrayBuffer & { resizable?: boolean }): void {
  if (buffer.resizable) throw mismatch('an ArrayBuffer of fixed length, or a view of this one', buffer);
  refuseDetached(buffer);
  writeByte(out, Tag.ArrayBuffer);
  writeBytes(out, bytesOf(new DataView(buffer)));
}

/** V8's deserializer trusts its input, so a checksum stands in front of it. */
export function writeWithV8(out: PayloadWriter, value: object): void {
  const bytes = serialize(value);
  writeTagged(out, Tag.V8, crc32(bytes));
  writeCount(out, bytes.length);
  out.reserve(bytes.length);
  out.position += bytes.copy(out.bytes, out.position);
}

export function readWithV8(input: PayloadReader): object {
  const checksum = input.count();
  const size = input.count();
  const start = input.take(size);
  const bytes = input.bytes.subarray(start, start + size);
  if (crc32(bytes) !== checksum) throw new Malformed('a checksum does not match');
  return deserialize(bytes) as object;
}
