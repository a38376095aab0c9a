import type { ViewClass } from '../arrays.js';
import { memoized } from '../../support/memoized.js';
import type { Scalar } from '../schema/scalars.js';
import { objectSpec, type ObjectSpec, type Spec } from '../schema/schema.js';

/** A value that a table or a vector points to. */
export type Pointee =
  | { readonly kind: 'string' }
  | { readonly kind: 'bools' }
  | { readonly kind: 'vector'; readonly item: Pointee }
  | Table;

export interface Table {
  readonly kind: 'table';
  readonly columns: readonly Column[];
  readonly slots: number;
  /** FlatBuffers has no vectors of vectors or of absent items, so each such item gets a table of one column. */
  readonly boxed: boolean;
}

/** A typed array. It takes two slots, and fills one: the vector, or the index of an attachment. */
export interface Numbers {
  readonly kind: 'numbers';
  readonly scalar: Scalar;
  readonly array: ViewClass;
}

export interface Column {
  readonly key: string;
  readonly slot: number;
  readonly optional: boolean;
  readonly content: Pointee | Numbers | { readonly kind: 'scalar'; readonly scalar: Scalar };
}

export const widthOf = ({ content }: Column): number => (content.kind === 'scalar' ? content.scalar.size : 4);

/** The columns with their indexes, in the order of writing that leaves the least padding. */
export function widestFirst(columns: readonly Column[]): [number, Column][] {
  return [...columns.entries()].sort(([, a], [, b]) => widthOf(b) - widthOf(a));
}

function contentOf(spec: Spec): Column['content'] {
  switch (spec.kind) {
    case 'scalar':
    case 'string':
      return spec;
    case 'object':
      return tableLayout(spec);
    case 'optional':
      return contentOf(spec.inner);
    case 'array': {
      const { inner } = spec;
      if (inner.kind !== 'scalar')
        return { kind: 'vector', item: inner.kind === 'string' ? inner : tableLayout(inner) };
      const { scalar } = inner;
      return scalar.array ? { kind: 'numbers', scalar, array: scalar.array } : { kind: 'bools' };
    }
  }
}

/** The table that holds an object, or that boxes anything else. The writer, the reader and `toFbs` all follow it. */
export const tableLayout = memoized((spec: Spec): Table => {
  const { fields }: ObjectSpec = spec.kind === 'object' ? spec : objectSpec([['value', spec]]);
  let slots = 0;
  const columns = fields.map(([key, field]): Column => {
    const column = { key, slot: slots, optional: field.kind === 'optional', content: contentOf(field) };
    slots += column.content.kind === 'numbers' ? 2 : 1;
    return column;
  });
  return { kind: 'table', columns, slots, boxed: spec.kind !== 'object' };
});
