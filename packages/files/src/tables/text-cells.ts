import type { Column } from '../rows/columns.js';
import { type CellType, type CellWriter, Misfit } from './row-writer.js';
import type { TextBuffer } from './text-buffer.js';

const FIRST_DATE = Date.parse('0001-01-01T00:00:00.000Z');
const LAST_DATE = Date.parse('9999-12-31T23:59:59.999Z');

/** What sets one text format apart from another. */
export interface Notation {
  readonly string: (text: string, column: Column) => void;
  readonly missing: string;
  /** What stands on each side of a date. */
  readonly dateQuote: string;
}

/** Writes `before`, and then a value of the column. */
export function textCell(buffer: TextBuffer, column: Column, before: string, notation: Notation): CellWriter {
  const { string, missing, dateQuote } = notation;
  const code = before.charCodeAt(0);
  const begin =
    Buffer.byteLength(before) > before.length
      ? (): void => buffer.text(before)
      : before.length === 1
        ? (): void => buffer.byte(code)
        : (): void => buffer.ascii(before);
  const writers: Record<CellType, CellWriter['value']> = {
    string(value: string) {
      begin();
      string(value, column);
    },
    number(value: number) {
      begin();
      buffer.number(value);
    },
    bigint(value: bigint) {
      begin();
      buffer.ascii(value.toString());
    },
    boolean(value: boolean) {
      begin();
      buffer.ascii(value ? 'true' : 'false');
    },
    date(ms: number) {
      if (ms < FIRST_DATE || ms > LAST_DATE)
        throw Misfit.of(
          column,
          new Date(ms),
          'but other programs read only the years 1 to 9999 from text. Write Parquet.',
        );
      begin();
      buffer.ascii(dateQuote);
      buffer.date(ms);
      buffer.ascii(dateQuote);
    },
  };
  return {
    value: writers[column.type as CellType],
    missing() {
      begin();
      buffer.ascii(missing);
    },
  };
}
