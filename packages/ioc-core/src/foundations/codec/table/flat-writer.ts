// A table of scalars, strings and small typed arrays has a layout that is known before it is written. So it goes straight
// into the payload, in the very bytes that the Builder would make.
import { bytesOf, typedArrayName } from '../arrays.js';
import { within } from '../failures.js';
import { ATTACHMENT_THRESHOLD, type PayloadWriter } from '../payload-writer.js';
import { storeSource } from '../schema/scalars.js';
import { compile, entrySource, getSource, notObjectSource } from '../source.js';
import { isShortAscii, SHORT_TEXT, utf8Length } from '../text.js';
import { type Column, type Table, widestFirst, widthOf } from './table-layout.js';

/** Appends a FlatBuffer to the payload. */
export type Write = (out: PayloadWriter, value: unknown) => void;

/** The size of a value that is left to the Builder: one that is wrong, large, or perhaps detached. */
const UNFIT = -1;

function textSize(value: unknown): number {
  if (typeof value !== 'string' || value.length >= ATTACHMENT_THRESHOLD) return UNFIT;
  return isShortAscii(value) ? value.length : (utf8Length(value) ?? UNFIT);
}

function numbersSize(value: unknown, className: string): number {
  if (typedArrayName(value) !== className) return UNFIT;
  const { byteLength } = value as ArrayBufferView;
  return byteLength > 0 && byteLength < ATTACHMENT_THRESHOLD ? byteLength : UNFIT;
}

function putText(bytes: Buffer, at: number, text: string, size: number): void {
  if (size > SHORT_TEXT || size !== text.length) bytes.write(text, at);
  else for (let i = 0; i < size; i++) bytes[at + i] = text.charCodeAt(i);
}

function zero(bytes: Buffer, start: number, end: number): void {
  for (let i = start; i < end; i++) bytes[i] = 0;
}

const isFlat = ({ optional, content }: Column): boolean =>
  !optional && (content.kind === 'scalar' || content.kind === 'string' || content.kind === 'numbers');
const alignmentOf = ({ content }: Column): number => ('scalar' in content ? Math.max(4, content.scalar.size) : 4);
const roundUpSource = (size: string, multiple: number): string => `((${size} + ${multiple - 1}) & ${-multiple})`;

function fitsSource({ content }: Column, i: number): string {
  if (content.kind === 'scalar') return `(${content.scalar.test(`v${i}`)})`;
  const size = content.kind === 'numbers' ? `numbersSize(v${i}, '${content.array.name}')` : `textSize(v${i})`;
  return `(size${i} = ${size}) !== ${UNFIT}`;
}

/** The Builder works from the end backwards, so `back` is a distance from the end. A string ends in a zero. */
function placeSource(column: Column, i: number): string {
  const size = `back + size${i}${column.content.kind === 'string' ? ' + 1' : ''}`;
  return `const after${i} = back, back${i} = back = ${roundUpSource(size, alignmentOf(column))} + 4;`;
}

/** Writes the column's field, `offset` bytes into the table, and what that points to. */
function putSource({ content }: Column, i: number, offset: number): string {
  if (content.kind === 'scalar')
    return `view.set${content.scalar.accessor}(table + ${offset}, ${storeSource(content.scalar, `v${i}`)}, true);`;
  const numbers = content.kind === 'numbers';
  return `at = end - back${i};
    view.setUint32(table + ${offset}, at - table - ${offset}, true);
    view.setUint32(at, size${i} / ${numbers ? content.scalar.size : 1}, true);
    ${numbers ? `bytes.set(bytesOf(v${i}), at + 4);` : `putText(bytes, at + 4, v${i}, size${i});`}
    zero(bytes, at + 4 + size${i}, end - after${i});`;
}

/** Where each column lies in the table, the widest last, and where the fields start and end. */
function fieldOffsets(columns: Table['columns']): { offsets: number[]; start: number; end: number } {
  const total = columns.reduce((sum, column) => sum + widthOf(column), 0);
  const end = 4 + Math.ceil(total / 4) * 4;
  const offsets: number[] = [];
  let start = end;
  for (const [i, column] of widestFirst(columns)) offsets[i] = start -= widthOf(column);
  return { offsets, start, end };
}

/** A quicker way to write what `general` would, or `general` itself if the table is not flat. */
export function flatWriter({ columns }: Table, general: Write): Write {
  if (columns.length === 0 || !columns.every(isFlat)) return general;
  const fields = fieldOffsets(columns);
  const entries = Array.from({ length: columns[columns.length - 1].slot + 1 }, () => 0);
  for (const [i, { slot }] of columns.entries()) entries[slot] = fields.offsets[i];
  const vtableSize = 4 + 2 * entries.length;
  const pointers = [...columns.entries()].filter(([, { content }]) => content.kind !== 'scalar');

  return compile(
    { columns, general, within, bytesOf, textSize, numbersSize, putText, zero },
    `return function writeFlatTable(out, value) {
      if (${notObjectSource('value')}) return general(out, value);
      let field, at, ${[...columns.map((_, i) => `v${i}`), ...pointers.map(([i]) => `size${i}`)].join(', ')};
      try {
        ${columns.map(({ key }, i) => `field = ${i}; v${i} = ${getSource('value', key)};`).join('\n')}
      } catch (error) {
        throw within(error, columns[field].key);
      }
      if (!(${columns.map(fitsSource).join(' && ')}))
        return general(out, { ${columns.map(({ key }, i) => entrySource(key, `v${i}`)).join(', ')} });

      let back = 0;
      ${pointers.map(([i, column]) => placeSource(column, i)).join('\n')}
      const tableBack = ${roundUpSource('back', Math.max(4, ...columns.map(widthOf)))} + ${fields.end};
      const size = ${roundUpSource(`tableBack + ${vtableSize} + 4`, Math.max(...columns.map(alignmentOf)))};
      out.reserve(size);
      const { bytes, view, position } = out, end = out.position += size;
      const table = end - tableBack, vtable = table - ${vtableSize};

      view.setUint32(position, table - position, true);
      zero(bytes, position + 4, vtable);
      view.setUint16(vtable, ${vtableSize}, true);
      view.setUint16(vtable + 2, tableBack - back, true);
      ${entries.map((offset, slot) => `view.setUint16(vtable + ${4 + 2 * slot}, ${offset}, true);`).join('\n')}
      view.setInt32(table, ${vtableSize}, true);
      zero(bytes, table + 4, table + ${fields.start});
      zero(bytes, table + ${fields.end}, end - back);
      ${columns.map((column, i) => putSource(column, i, fields.offsets[i])).join('\n')}
    };`,
  ) as Write;
}
