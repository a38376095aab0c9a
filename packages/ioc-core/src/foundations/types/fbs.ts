import type { ObjectSpec } from '../codec/schema/schema.js';
import { structLayout } from '../codec/struct/struct-codec.js';
import { type Column, type Table, tableLayout } from '../codec/table/table-layout.js';
import { argumentError } from '../support/errors.js';
import { type AnyType, type Definition, definitionOf } from './message-type.js';

/** flatc refuses a field that is named as another with one of these endings, which its generated code uses. */
const GENERATED_ENDING = /(_length|Length|_byte_vector|ByteVector)$/;

function claim(taken: Set<string>, wanted: string): string {
  let name = wanted;
  for (let n = 2; taken.has(name); n++) name = `${wanted}_${n}`;
  taken.add(name);
  return name;
}

/** A name as it may stand in a comment: on one line, in ASCII. */
function quote(name: string): string {
  return JSON.stringify(name).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function pascalCase(name: string): string {
  return (name.match(/[A-Za-z0-9]+/g) ?? []).map((word) => word[0].toUpperCase() + word.slice(1)).join('');
}

/** An identifier for each slot of the table. Keys that are identifiers already have first choice. */
function slotNames({ columns }: Table): string[] {
  const taken = new Set<string>();
  const names: string[] = [];
  const identifier = (key: string): string => key.replace(/\W/g, '_').replace(/^(?![A-Za-z_])/, '_');
  for (const { key, slot } of columns) if (identifier(key) === key) names[slot] = claim(taken, key);
  for (const { key, slot, content } of columns) {
    names[slot] ??= claim(taken, identifier(key));
    if (content.kind === 'numbers') names[slot + 1] = claim(taken, `${names[slot]}_attachment`);
  }
  return names.map((name) => {
    const stem = name.replace(GENERATED_ENDING, '');
    return stem !== name && taken.has(stem) ? claim(taken, `${name}_field`) : name;
  });
}

class FbsFile {
  readonly blocks: string[] = [];
  root: string | undefined = undefined;
  private readonly taken = new Set<string>();
  private readonly reserved = new Set<Table>();
  private readonly nested = new Map<Table, string>();

  /** flatc refuses a type that is named as any field in the file. */
  reserveFieldNames(content: Column['content']): void {
    if (content.kind === 'vector') this.reserveFieldNames(content.item);
    if (content.kind !== 'table' || this.reserved.has(content)) return;
    this.reserved.add(content);
    for (const name of slotNames(content)) this.taken.add(name);
    for (const column of content.columns) this.reserveFieldNames(column.content);
  }

  /** Declares one side of a type. */
  add(subject: string, wanted: string, schema: ObjectSpec | undefined): void {
    if (!schema) {
      this.blocks.push(`// ${subject} has no schema.`);
      return;
    }
    let name = claim(this.taken, wanted.replace(/^(?![A-Z])/, 'Type'));
    // A struct may not be empty, nor be the root of a buffer.
    const isStruct = schema.fields.length > 0 && structLayout(schema) !== undefined;
    this.blocks.push(`// ${subject}\n${this.declaration(isStruct ? 'struct' : 'table', name, tableLayout(schema))}`);
    if (isStruct) {
      const struct = name;
      name = claim(this.taken, `${struct}Root`);
      this.blocks.push(`table ${name} {\n  value: ${struct};\n}`);
    }
    this.root ??= name;
  }

  private declaration(keyword: string, name: string, table: Table): string {
    const names = slotNames(table);
    const lines = table.columns.flatMap(({ key, slot, optional, content }) => {
      const field = `  ${names[slot]}: ${this.typeOf(content, name + pascalCase(key))}`;
      const note = names[slot] === key ? '' : ` // ${quote(key)}`;
      if (content.kind === 'scalar') return `${field}${optional ? ' = null' : ''};${note}`;
      if (content.kind === 'numbers') return [`${field};${note}`, `  ${names[slot + 1]}: uint32 = null;`];
      return `${field}${optional ? '' : ' (required)'};${note}`;
    });
    return [`${keyword} ${name} {`, ...lines, '}'].join('\n');
  }

  private typeOf(content: Column['content'], wanted: string): string {
    switch (content.kind) {
      case 'scalar':
        return content.scalar.name;
      case 'string':
        return 'string';
      case 'bools':
        return '[bool]';
      case 'numbers':
        return `[${content.scalar.name}]`;
      case 'vector':
        return `[${this.typeOf(content.item, `${wanted}Item`)}]`;
      case 'table': {
        let name = this.nested.get(content);
        if (name === undefined) {
          this.nested.set(content, (name = claim(this.taken, wanted)));
          this.blocks.push(this.declaration('table', name, content));
        }
        return name;
      }
    }
  }
}

function definitionsOf(types: unknown): Definition[] {
  const list = Symbol.iterator in Object(types) ? [...(types as Iterable<unknown>)] : [types];
  return [...new Set(list)].map((type) => {
    const definition = definitionOf(type);
    if (!definition) throw argumentError('each type given to toFbs', 'from defineMessage or defineRequest', type);
    return definition;
  });
}

/**
 * The `.fbs` text of schema messages and requests, for readers in other languages. The first schema is the `root_type`.
 * Names that FlatBuffers would refuse are changed, with the original in a comment.
 */
export function toFbs(types: AnyType | Iterable<AnyType>): string {
  const definitions = definitionsOf(types);
  const file = new FbsFile();
  for (const schema of definitions.flatMap(({ schema, replySchema }) => [schema, replySchema])) {
    if (schema) file.reserveFieldNames(tableLayout(schema));
  }
  for (const { name, schema, replySchema, replyCodec } of definitions) {
    if (replyCodec) {
      file.add(`Request ${quote(name)}`, `${pascalCase(name)}Request`, schema);
      file.add(`The reply to ${quote(name)}`, `${pascalCase(name)}Reply`, replySchema);
    } else {
      file.add(`Message ${quote(name)}`, pascalCase(name), schema);
    }
  }
  const ending = file.root === undefined ? [] : [`root_type ${file.root};`];
  return `${['// Generated by toFbs of @mpi-ioc/ioc-core.', ...file.blocks, ...ending].join('\n\n')}\n`;
}
