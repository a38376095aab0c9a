import type { Builder } from 'flatbuffers';
import { bytesOf, checkItemCount, typedArrayName } from '../arrays.js';
import { mismatch, tooLarge, within } from '../failures.js';
import { memoized } from '../../support/memoized.js';
import { ATTACHMENT_THRESHOLD, MAX_PAYLOAD_BYTES, type PayloadWriter } from '../payload-writer.js';
import { storeSource } from '../schema/scalars.js';
import { compile, getSource, notObjectSource } from '../source.js';
import { isShortAscii, utf8Length } from '../text.js';
import { type Column, type Numbers, type Pointee, type Table, widestFirst } from './table-layout.js';

/** Builds one value, and gives its offset. */
export type Put = (builder: Builder, out: PayloadWriter, value: unknown) => number;

/** More than the largest table and its vtable, so that one always fits after a check for room. */
const HEADROOM = 2 ** 15;
const MAX_SHARED_VTABLES = 64;

function checkRoom(builder: Builder, bytes: number): void {
  if (builder.offset() + bytes > MAX_PAYLOAD_BYTES - HEADROOM) {
    throw tooLarge('The message reaches 1 GiB outside its large typed arrays');
  }
}

function startTable(builder: Builder, slots: number): void {
  checkRoom(builder, 0);
  // The builder compares each vtable with all earlier ones, which optional fields can make quadratic.
  const { vtables } = builder as unknown as { vtables?: number[] };
  if (vtables && vtables.length > MAX_SHARED_VTABLES) vtables.length = 0;
  builder.startObject(slots);
}

const putString: Put = (builder, _out, value) => {
  if (typeof value !== 'string') throw mismatch('a string', value);
  if (!isShortAscii(value)) {
    const length = utf8Length(value);
    if (length === undefined) throw mismatch('a string with no lone surrogates', value);
    checkRoom(builder, length);
    return builder.createString(Buffer.from(value));
  }
  checkRoom(builder, 0);
  builder.addInt8(0);
  builder.startVector(1, value.length, 1);
  for (let i = value.length - 1; i >= 0; i--) builder.writeInt8(value.charCodeAt(i));
  return builder.endVector();
};

function itemsOf(value: unknown): unknown[] {
  if (!Array.isArray(value)) throw mismatch('an array', value);
  checkItemCount(value.length);
  return value;
}

const putBools: Put = (builder, _out, value) => {
  const items = itemsOf(value);
  const count = items.length;
  checkRoom(builder, count);
  builder.startVector(1, count, 1);
  for (let i = count - 1; i >= 0; i--) {
    const item = items[i];
    if (typeof item !== 'boolean') throw within(mismatch('true or false', item), i);
    builder.writeInt8(item ? 1 : 0);
  }
  return builder.endVector();
};

/** For an attachment, this gives the complement of its index, which is negative. */
function numbersWriter({ array, scalar }: Numbers): Put {
  const { name } = array;
  return (builder, out, value) => {
    if (typedArrayName(value) !== name) throw mismatch(`a typed array of class ${name}`, value);
    const bytes = bytesOf(value as ArrayBufferView);
    if (bytes.length >= ATTACHMENT_THRESHOLD) return ~out.attach(bytes);
    checkRoom(builder, bytes.length);
    // The builder copies only bytes in bulk: align for the items first, and mend the count afterwards.
    builder.prep(Math.max(4, scalar.size), bytes.length);
    const offset = builder.createByteVector(bytes);
    const buffer = builder.dataBuffer();
    buffer.writeInt32(buffer.capacity() - offset, bytes.length / scalar.size);
    return offset;
  };
}

function vectorWriter(putItem: Put): Put {
  return (builder, out, value) => {
    const items = itemsOf(value);
    const count = items.length;
    const offsets: number[] = [];
    try {
      while (offsets.length < count) offsets.push(putItem(builder, out, items[offsets.length]));
    } catch (error) {
      throw within(error, offsets.length);
    }
    checkRoom(builder, 4 * count);
    builder.startVector(4, count, 4);
    for (let i = count - 1; i >= 0; i--) builder.addOffset(offsets[i]);
    return builder.endVector();
  };
}

function writerOf(content: Pointee | Numbers): Put {
  switch (content.kind) {
    case 'string':
      return putString;
    case 'bools':
      return putBools;
    case 'numbers':
      return numbersWriter(content);
    case 'vector':
      return vectorWriter(writerOf(content.item));
    case 'table':
      return tableWriter(content);
  }
}

const ifPresent = ({ optional }: Column, i: number, code: string): string =>
  optional ? `if (v${i} !== undefined) { ${code} }` : code;

/** Checks a scalar, or builds what the column points to, which must come before the table. */
function prepareSource({ content }: Column, i: number): string {
  return content.kind === 'scalar'
    ? `if (!(${content.scalar.test(`v${i}`)})) throw mismatch(columns[${i}].content.scalar.expected, v${i});`
    : `v${i} = put${i}(builder, out, v${i});`;
}

/** Zeros are stored too: the builder's test for a default would lose -0, and an optional 0. */
function addSource({ content, slot }: Column, i: number): string {
  if (content.kind === 'scalar') {
    return `builder.${content.scalar.add}(${storeSource(content.scalar, `v${i}`)}); builder.slot(${slot});`;
  }
  const pointer = `builder.addOffset(v${i}); builder.slot(${slot});`;
  if (content.kind !== 'numbers') return pointer;
  return `if (v${i} < 0) { builder.addInt32(~v${i}); builder.slot(${slot + 1}); } else { ${pointer} }`;
}

function compileWriter({ columns, slots, boxed }: Table): Put {
  const scope: Record<string, unknown> = { columns, mismatch, within, startTable };
  const prepare = columns.map((column, i) => {
    if (column.content.kind !== 'scalar') scope[`put${i}`] = writerOf(column.content);
    const load = boxed ? `let v${i} = value;` : `field = ${i}; let v${i} = ${getSource('value', column.key)};`;
    return `${load} ${ifPresent(column, i, prepareSource(column, i))}`;
  });
  const add = widestFirst(columns).map(([i, column]) => ifPresent(column, i, addSource(column, i)));
  return compile(
    scope,
    `return function putTable(builder, out, value) {
      ${boxed ? '' : `if (${notObjectSource('value')}) throw mismatch('an object', value);`}
      let field = -1;
      try {
        ${prepare.join('\n')}
        field = -1;
        startTable(builder, ${slots});
        ${add.join('\n')}
        return builder.endObject();
      } catch (error) {
        throw field < 0 ? error : within(error, columns[field].key);
      }
    };`,
  ) as Put;
}

export const tableWriter = memoized(compileWriter);
