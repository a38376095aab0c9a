import { wrongArgument } from '../support/common-call.js';
import { messageOf } from '../support/file-error.js';
import { Fault, quoted } from '../text/fault.js';
import { bigintOf, numberOf } from '../text/numbers.js';

interface CellTypes {
  string: string;
  number: number;
  bigint: bigint;
  'string?': string | undefined;
  'number?': number | undefined;
  'bigint?': bigint | undefined;
}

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

export class Column {
  readonly type: 'string' | 'number' | 'bigint' | 'function';
  readonly optional: boolean;

  constructor(
    readonly name: string,
    private readonly given: Columns[string],
  ) {
    const match = typeof given === 'string' ? /^(string|number|bigint)(\?)?$/.exec(given) : null;
    if (match === null && typeof given !== 'function')
      throw wrongArgument(`Column ${quoted(name)}`, "'string', 'number', 'bigint', one with ?, or a function", given);
    this.type = (match?.[1] as Column['type'] | undefined) ?? 'function';
    this.optional = match?.[2] !== undefined;
  }

  valueOf(cell: string, number: (text: string) => number = numberOf): unknown {
    const { given, type } = this;
    try {
      if (typeof given === 'function') return given(cell);
      const text = type === 'string' ? cell : cell.trim();
      if (text !== '') return type === 'string' ? text : type === 'number' ? number(text) : bigintOf(text);
      if (this.optional) return undefined;
      throw new Fault(`The cell is empty. If it may be, declare the column as '${type}?'.`);
    } catch (error) {
      const problem = `Column ${quoted(this.name)}: ${messageOf(error)}`;
      throw error instanceof Fault ? new Fault(problem) : new Fault(problem, 'ERR_FILE_CALLBACK', error);
    }
  }

  /** For an empty string that the file tells apart from a cell without a value. */
  emptyString(): unknown {
    return this.type === 'string' && !this.optional ? '' : this.valueOf('');
  }
}

export function columnsOf(given: unknown): Column[] {
  const isRecord = typeof given === 'object' && given !== null && !Array.isArray(given);
  const entries = isRecord ? Object.entries(given as Columns) : [];
  if (entries.length === 0) throw wrongArgument('columns', "an object such as { name: 'string' }", given);
  return entries.map(([name, type]) => new Column(name, type));
}

/** Compiled, so that the rows have one shape and each column's reader is inlined. */
export function rowMaker<Source>(
  columns: readonly Column[],
  readers: readonly ((source: Source) => unknown)[],
): (source: Source) => unknown {
  const keyOf = (name: string): string => (name === '__proto__' ? '["__proto__"]' : JSON.stringify(name));
  const fields = columns.map(({ name }, index) => `${keyOf(name)}: read${index}(source)`);
  const names = columns.map((_, index) => `read${index}`);
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the names stand in it as JSON strings
  const make = new Function(...names, `return (source) => ({ ${fields.join(', ')} });`);
  return Reflect.apply(make, undefined, readers) as (source: Source) => unknown;
}
