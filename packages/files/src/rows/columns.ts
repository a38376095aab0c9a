import { wrongArgument } from '../support/common-call.js';
import { messageOf } from '../support/file-error.js';
import { Fault, quoted } from '../text/fault.js';
import { bigintOf, numberOf } from '../text/numbers.js';
import { dateOf } from './cells/dates.js';
import { type Notation, withPoint } from './cells/notation.js';

interface PlainTypes {
  string: string;
  number: number;
  bigint: bigint;
  boolean: boolean;
  date: Date;
}

type CellTypes = PlainTypes & { [Type in keyof PlainTypes as `${Type}?`]: PlainTypes[Type] | undefined };

/** For each column that is read: its type, with `?` if its cells may be empty, or a function of the cell's text. */
export type Columns = Readonly<Record<string, keyof CellTypes | ((cell: string) => unknown)>>;

/** What `forEachRow` makes of these columns. */
export type Row<C extends Columns> = {
  -readonly [Name in keyof C]: C[Name] extends keyof CellTypes
    ? CellTypes[C[Name]]
    : C[Name] extends (cell: string) => infer Value
      ? Value
      : never;
};

/** What means no value in a column that is not text, unless the option `missing` is given. */
const USUALLY_MISSING = ['NA', 'N/A', 'null', '\\N'];

export class Column {
  readonly type: keyof PlainTypes | 'function';
  readonly optional: boolean;
  /** The texts that mean no value. In lower case, unless the column is text. */
  readonly missing: readonly string[];
  /** Those that are numbers. They count by their value, since pandas writes -999 as -999.0. */
  readonly missingNumbers: readonly number[];

  constructor(
    readonly name: string,
    private readonly given: Columns[string],
    missing?: readonly string[],
  ) {
    const match = typeof given === 'string' ? /^(string|number|bigint|boolean|date)(\?)?$/.exec(given) : null;
    if (match === null && typeof given !== 'function') {
      const expected = "'string', 'number', 'bigint', 'boolean', 'date', one with ?, or a function";
      throw wrongArgument(`Column ${quoted(name)}`, expected, given);
    }
    this.type = (match?.[1] as Column['type'] | undefined) ?? 'function';
    this.optional = match?.[2] !== undefined;
    this.missing =
      this.type === 'string' ? (missing ?? []) : (missing ?? USUALLY_MISSING).map((text) => text.trim().toLowerCase());
    this.missingNumbers = this.missing
      .filter(Boolean)
      .map((text) => Number(text.replace(',', '.')))
      .filter(Number.isFinite);
  }

  /** The same column under the option `missing`. */
  withMissing(missing: readonly string[] | undefined): Column {
    return new Column(this.name, this.given, missing);
  }

  /** What a cell's text means. Without a `notation`, a number has a decimal point and no thousands. */
  valueOf(cell: string, notation?: Notation): unknown {
    const { given, type } = this;
    try {
      if (typeof given === 'function') return given(cell);
      const text = type === 'string' ? cell : cell.trim();
      if (text === '' || this.isMissing(text)) return this.noValue(text);
      if (type === 'string') return text;
      if (type === 'date') return dateOf(text);
      if (type === 'boolean') return booleanOf(text);
      const number = notation ? withPoint(text, notation) : text;
      const value = type === 'number' ? numberOf(number) : bigintOf(number);
      // Unlike ===, this compares a bigint with a number, and exactly.
      return this.missingNumbers.some((other) => other <= value && other >= value) ? this.noValue(text) : value;
    } catch (error) {
      const problem = `Column ${quoted(this.name)}: ${messageOf(error)}`;
      throw error instanceof Fault ? new Fault(problem) : new Fault(problem, 'ERR_FILE_CALLBACK', error);
    }
  }

  private noValue(text: string): undefined {
    if (this.optional) return undefined;
    const problem = text === '' ? 'The cell is empty.' : `${quoted(text)} means that the value is missing.`;
    throw new Fault(`${problem} If it may be, declare the column as '${this.type}?'.`);
  }

  private isMissing(text: string): boolean {
    if (this.type === 'string') return this.missing.includes(text);
    return this.missing.some((other) => other.length === text.length && other === text.toLowerCase());
  }

  /** For an empty string that the file tells apart from a cell without a value. */
  emptyString(): unknown {
    return this.type === 'string' && !this.optional ? '' : this.valueOf('');
  }
}

function booleanOf(cell: string): boolean {
  const text = cell.toLowerCase();
  if (text === 'true' || text === '1' || text === '1.0') return true;
  if (text === 'false' || text === '0' || text === '0.0') return false;
  throw new Fault(`${quoted(cell)} is not true, false, 1 or 0. Give a function that converts the column.`);
}

export function columnsOf(given: unknown): Column[] {
  const isRecord = typeof given === 'object' && given !== null && !Array.isArray(given);
  const entries = isRecord ? Object.entries(given as Columns) : [];
  if (entries.length === 0) throw wrongArgument('columns', "an object such as { name: 'string' }", given);
  return entries.map(([name, type]) => new Column(name, type));
}

/** An object literal that has one of the expressions for each column. */
export function rowSource(columns: readonly Column[], values: readonly string[]): string {
  const keyOf = (name: string): string => (name === '__proto__' ? '["__proto__"]' : JSON.stringify(name));
  return `{ ${columns.map(({ name }, index) => `${keyOf(name)}: ${values[index]}`).join(', ')} }`;
}

/** Compiled, so that the rows have one shape and each column's reader is inlined. */
export function rowMaker<Source>(
  columns: readonly Column[],
  readers: readonly ((source: Source) => unknown)[],
): (source: Source) => unknown {
  const names = columns.map((_, index) => `read${index}`);
  const row = rowSource(
    columns,
    names.map((name) => `${name}(source)`),
  );
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the names stand in it as JSON strings
  const make = new Function(...names, `return (source) => (${row});`);
  return Reflect.apply(make, undefined, readers) as (source: Source) => unknown;
}
