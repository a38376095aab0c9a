// Checks each row against the columns, and hands its values to a format.
import { inspect, types } from 'node:util';
import type { Column, Columns, Row } from '../rows/columns.js';
import { FileError, messageOf } from '../support/file-error.js';
import { quoted } from '../text/fault.js';
import type { Output } from '../writing/output.js';

/** For each column that is written: its type, with `?` if its value may be missing. */
export type ColumnTypes = Readonly<Record<string, Extract<Columns[string], string>>>;

/** What `writeRows` takes for these columns. A missing value is `undefined`, `null` or left out. */
export type RowToWrite<C extends ColumnTypes> = {
  readonly [Name in keyof C as C[Name] extends `${string}?` ? never : Name]: Row<C>[Name];
} & {
  readonly [Name in keyof C as C[Name] extends `${string}?` ? Name : never]?: Row<C>[Name] | null;
};

export type CellType = Exclude<Column['type'], 'function'>;

/** How a format takes one column. `value` is given a value of the column's type, and a date as its milliseconds. */
export interface CellWriter {
  readonly value: (value: never) => void;
  readonly missing: () => void;
}

/** One rank's rows on their way into a format. */
export interface Encoder {
  readonly cells: readonly CellWriter[];
  readonly endRow: () => void;
  /** Passes on what it still holds. */
  end(): void;
  /** Every rank calls it, once all have ended. */
  finish?(): Promise<void>;
}

/** Thrown for a value that cannot be written. The message goes on from "Row 3 of rank 0". */
export class Misfit extends Error {
  static of({ name }: Column, value: unknown, problem: string): Misfit {
    return new Misfit(`has ${shown(value)} in column ${quoted(name)}, ${problem}`);
  }
}

const shown = (value: unknown): string =>
  inspect(value, { depth: 0, maxArrayLength: 8, maxStringLength: 80, breakLength: Infinity });

/** Code that tells whether `value` is of the type. */
const FITS: Readonly<Record<CellType, string>> = {
  string: "typeof value === 'string'",
  number: "typeof value === 'number'",
  bigint: "typeof value === 'bigint'",
  boolean: "typeof value === 'boolean'",
  date: '(value instanceof Date || isDate(value)) && !Number.isNaN(value.getTime())',
};

/** Gives the `write` of a rank. Once it has thrown, the whole call fails. */
export function rowWriter(
  { path, rank }: { readonly path: string; readonly rank: number },
  columns: readonly Column[],
  encoder: Encoder,
  output: Output,
): (row: unknown) => void {
  const encode = compile(columns, encoder);
  let count = 0;
  return (row) => {
    output.checkOpen();
    count++;
    try {
      if (typeof row !== 'object' || row === null || (row.constructor !== Object && isNoRow(row)))
        throw new Misfit(`is ${shown(row)}. A row must be an object with a field for each column.`);
      encode(row);
    } catch (cause) {
      if (cause instanceof FileError) throw output.fail(cause);
      const where = `${path}: Row ${count} of rank ${rank}`;
      throw output.fail(
        cause instanceof Misfit
          ? new FileError('ERR_FILE_ARGUMENT', `${where} ${cause.message}`, { path })
          : new FileError('ERR_FILE_CALLBACK', `${where} cannot be written: ${messageOf(cause)}`, { path, cause }),
      );
    }
  };
}

/** These would pass for rows whose values are all missing. */
const isNoRow = (row: object): boolean => Array.isArray(row) || row instanceof Map || row instanceof Promise;

/** Compiled, so that each field is read by its name and each column's writer is inlined. */
function compile(columns: readonly Column[], { cells, endRow }: Encoder): (row: object) => void {
  const constants = columns.map((_, at) => `const { value: value${at}, missing: missing${at} } = cells[${at}];`);
  const steps = columns.map(({ name, type, optional }, at) => {
    const key = JSON.stringify(name);
    return `value = ${name in Object.prototype ? `Object.hasOwn(row, ${key}) ? row[${key}] : undefined` : `row[${key}]`};
      if (${FITS[type as CellType]}) value${at}(${type === 'date' ? 'value.getTime()' : 'value'});
      ${optional ? `else if (value === undefined || value === null) missing${at}();` : ''}
      else throw misfit(columns[${at}], value);`;
  });
  const given = { cells, endRow, columns, misfit, isDate: types.isDate };
  const code = `${constants.join('\n')} return (row) => { let value; ${steps.join('\n')} endRow(); };`;
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the names stand in it as JSON strings
  const make = new Function(...Object.keys(given), code);
  return Reflect.apply(make, undefined, Object.values(given)) as (row: object) => void;
}

function misfit(column: Column, value: unknown): Misfit {
  const { type } = column;
  if (value === undefined || value === null)
    return Misfit.of(column, value, `which needs a value. If it may be missing, declare the column as '${type}?'.`);
  const expected = type === 'date' ? 'a valid Date' : `a ${type}`;
  return Misfit.of(column, value, `which takes ${expected}. Convert the value, or change the column's type.`);
}

/** UTF-8 would turn half of a surrogate pair into U+FFFD. */
export function checkWellFormed(column: Column, text: string): void {
  if (!(text as string & { isWellFormed(): boolean }).isWellFormed())
    throw Misfit.of(column, text, 'with half of a surrogate pair, which UTF-8 cannot hold. Use toWellFormed().');
}
