import { attachmentAt, copyAs, viewAs } from '../arrays.js';
import { Malformed } from '../failures.js';
import { memoized } from '../../support/memoized.js';
import { loadSource } from '../schema/scalars.js';
import { compile, entrySource, setSource } from '../source.js';
import { readUtf8 } from '../text.js';
import type { TableCursor } from './table-cursor.js';
import type { Column, Numbers, Pointee, Table } from './table-layout.js';

/** Reads the value that starts at a position. */
export type Get = (cursor: TableCursor, position: number) => unknown;

const getString: Get = (cursor, position) => {
  const end = position + 4 + cursor.vector(position, 1);
  cursor.claim(end, 1);
  if (cursor.bytes[end] !== 0) throw new Malformed('a string does not end where it should');
  return readUtf8(cursor.bytes, position + 4, end);
};

const getBools: Get = (cursor, position) => {
  const count = cursor.items(position, 1);
  const items: boolean[] = [];
  for (let i = 0; i < count; i++) items.push(cursor.bytes[position + 4 + i] !== 0);
  return items;
};

function numbersReader({ array, scalar }: Numbers): Get {
  return (cursor, position) => {
    const count = cursor.vector(position, scalar.size);
    return copyAs(array, cursor.bytes, position + 4, count * scalar.size);
  };
}

function attachmentReader({ array }: Numbers): Get {
  return (cursor, position) => viewAs(array, attachmentAt(cursor.attachments, cursor.view.getUint32(position, true)));
}

function vectorReader(getItem: Get): Get {
  return (cursor, position) => {
    const count = cursor.items(position, 4);
    const items: unknown[] = [];
    for (let i = 1; i <= count; i++) items.push(getItem(cursor, cursor.follow(position + 4 * i)));
    return items;
  };
}

function readerOf(content: Pointee | Numbers): Get {
  switch (content.kind) {
    case 'string':
      return getString;
    case 'bools':
      return getBools;
    case 'numbers':
      return numbersReader(content);
    case 'vector':
      return vectorReader(readerOf(content.item));
    case 'table':
      return tableReader(content);
  }
}

/** An expression for the column's value. */
function columnSource({ content, slot, optional }: Column, i: number): string {
  const found = (slot: number, size: number): string => `(at = cursor.field(table, vtable, ${slot}, ${size})) !== 0`;
  const absent = optional ? 'undefined' : `missing(${i})`;
  if (content.kind === 'scalar') {
    return `${found(slot, content.scalar.size)} ? ${loadSource(content.scalar, 'at')} : ${absent}`;
  }
  const otherwise =
    content.kind === 'numbers' ? `${found(slot + 1, 4)} ? attached${i}(cursor, at) : ${absent}` : absent;
  return `${found(slot, 4)} ? get${i}(cursor, cursor.follow(at)) : ${otherwise}`;
}

/** Keys come in the schema's order: one literal up to the first optional field, and the rest one by one. */
function objectSource(columns: Table['columns']): string {
  const entries: string[] = [];
  const statements: string[] = [];
  for (const [i, { key, optional }] of columns.entries()) {
    if (!optional && statements.length === 0) entries.push(entrySource(key, `v${i}`));
    else statements.push(`if (v${i} !== undefined) ${setSource('value', key, `v${i}`)};`);
  }
  return `const value = { ${entries.join(', ')} };\n${statements.join('\n')}\nreturn value;`;
}

function compileReader({ columns, boxed }: Table): Get {
  const scope: Record<string, unknown> = {
    missing(i: number): never {
      throw new Malformed(`field ${JSON.stringify(columns[i].key)} is missing`);
    },
  };
  for (const [i, { content }] of columns.entries()) {
    if (content.kind !== 'scalar') scope[`get${i}`] = readerOf(content);
    if (content.kind === 'numbers') scope[`attached${i}`] = attachmentReader(content);
  }
  return compile(
    scope,
    `return function getTable(cursor, table) {
      const view = cursor.view, vtable = cursor.vtable(table);
      let at;
      ${columns.map((column, i) => `const v${i} = ${columnSource(column, i)};`).join('\n')}
      ${boxed ? 'return v0;' : objectSource(columns)}
    };`,
  ) as Get;
}

export const tableReader = memoized(compileReader);
