// The quick ways from cells to their values. What they cannot settle, they leave to the column.
import { copyOf } from '../text/line-cursor.js';
import type { Column } from './columns.js';
import type { Notation } from './cells/notation.js';
import { scanNumber } from '../text/numbers.js';
import type { Dialect, RecordCutter } from './record-cutter.js';
import type { TextCache } from './cells/text-cache.js';

/** Gives one column's value in the cutter's record. */
type Read = (cutter: RecordCutter) => unknown;

export interface CellReader {
  readonly column: Column;
  readonly place: number;
  /** The code of the decimal mark with which the column's numbers are scanned, or 0 if they are not. */
  readonly mark: number;
  /** Given for a column of text. */
  readonly cache: TextCache | undefined;
  readonly read: Read;
}

/** No character has this code, so only integers are scanned. */
const NO_MARK = 0x100;

function markOf(column: Column, notation: Notation | undefined, { delimiter }: Dialect): number {
  // A number must not run over a delimiter.
  if (notation === undefined || /^[\d-]/.test(delimiter)) return 0;
  if (column.type === 'bigint') return NO_MARK;
  return notation.sure && !delimiter.startsWith(notation.mark) ? notation.mark.charCodeAt(0) : NO_MARK;
}

export function cellReader(
  column: Column,
  place: number,
  notation: Notation | undefined,
  dialect: Dialect,
  cache: TextCache | undefined,
): CellReader {
  const mark = markOf(column, notation, dialect);
  const isKept = column.type === 'string' || column.type === 'function';
  const general: Read = (cutter) => {
    const cell = cutter.cell(place);
    if (cell === '' && cutter.isQuoted(place)) return column.emptyString();
    return column.valueOf(isKept ? copyOf(cell, 0, cell.length) : cell, notation);
  };
  const read = cache
    ? textReader(column, place, cache, general)
    : mark === 0 || column.type === 'bigint'
      ? general
      : numberReader(column, place, mark, general);
  return { column, place, mark, cache, read };
}

function textReader({ missing }: Column, place: number, cache: TextCache, general: Read): Read {
  return (cutter) => {
    const start = cutter.bounds[2 * place];
    const length = cutter.bounds[2 * place + 1] - start;
    if (length === 0 || (cutter.hasEscapes && cutter.isQuoted(place))) return general(cutter);
    const text = cache.get(cutter, start, length);
    return missing.includes(text) ? general(cutter) : text;
  };
}

function numberReader({ missingNumbers: suspects }: Column, place: number, mark: number, general: Read): Read {
  return (cutter) => {
    const { bounds, codes, numbers } = cutter;
    const isPlain =
      !Number.isNaN(numbers[place]) ||
      scanNumber(codes, bounds[2 * place], mark, numbers, place) === bounds[2 * place + 1];
    let value = isPlain ? numbers[place] : NaN;
    if (Number.isNaN(value) && mark === 0x2e) value = longFraction(cutter.cell(place));
    numbers[place] = NaN;
    return Number.isNaN(value) || suspects.includes(value) ? general(cutter) : value;
  };
}

/** A float with all its digits, or with an exponent. `Number` misreads only what it takes for an integer or for infinite. */
function longFraction(cell: string): number {
  const value = Number(cell);
  return Number.isFinite(value) && !Number.isInteger(value) ? value : NaN;
}
