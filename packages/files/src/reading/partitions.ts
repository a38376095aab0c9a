import { dirname, resolve } from 'node:path';
import { unescape } from 'node:querystring';
import { type Column, rowMaker } from '../rows/columns.js';
import { missingFrom } from '../rows/names.js';
import { Fault } from '../text/fault.js';

/** What Hive, Spark, pyarrow and DuckDB write in place of a null. */
const NULL = '__HIVE_DEFAULT_PARTITION__';

/** The text that folders such as `year=2024` give to columns. */
export type Partition = ReadonlyMap<Column, string>;

/** Of the columns that are asked for. An inner folder counts for more than an outer one. */
export function partitionOf(path: string, columns: readonly Column[]): Partition {
  const partition = new Map<Column, string>();
  for (const folder of dirname(resolve(path)).split('/')) {
    const match = /^([^=]+)=(.*)$/s.exec(folder);
    if (match === null) continue;
    const [, name, text] = match;
    for (const column of columns)
      if (missingFrom([unescape(name)], [column]).length === 0)
        partition.set(column, text === NULL ? '' : unescape(text));
  }
  return partition;
}

/** Makes whole rows of those that have only the `stored` columns. */
export function rowCompleter(
  columns: readonly Column[],
  stored: readonly Column[],
  partition: Partition,
): ((row: unknown) => unknown) | undefined {
  if (stored.length === columns.length) return undefined;
  const readers = columns.map((column): ((row: unknown) => unknown) => {
    const { name, type } = column;
    if (stored.includes(column)) return (row) => (row as Record<string, unknown>)[name];
    const read = (): unknown => folderValue(column, partition.get(column) ?? '');
    // Rows must not share an object.
    if (type === 'function' || type === 'date') return read;
    let value: unknown;
    return () => (value ??= read());
  });
  return rowMaker(columns, readers);
}

function folderValue(column: Column, text: string): unknown {
  try {
    return column.valueOf(text);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    throw new Fault(`${error.message} The value comes from a folder's name.`, error.code, error.cause);
  }
}
