// The quick ways from cells to their values. What they cannot settle, they leave to the column.
import { copyOf } from '../text/line-cursor.js';
import { plainNumber } from '../text/numbers.js';
import type { Column } from './columns.js';
import type { Notation } from './cells/notation.js';
import { BATCH, type RecordCutter } from './record-cutter.js';
import type { TextCache } from './cells/text-cache.js';

type Read = (cutter: RecordCutter) => unknown;

/** Reads one column. */
export interface CellReader {
  /** Works ahead on a new batch, some of whose records may be no rows. It never throws. */
  readonly prepare?: (cutter: RecordCutter) => void;
  /** Gives the value of the current record. */
  readonly read: Read;
}

export function cellReader(
  column: Column,
  place: number,
  notation: Notation | undefined,
  cache: TextCache,
): CellReader {
  const general: Read = (cutter) => {
    const cell = cutter.cell(place);
    if (cell === '' && cutter.isQuoted(place)) return column.emptyString();
    return column.valueOf(notation ? cell : copyOf(cell, 0, cell.length), notation);
  };
  if (column.type === 'string') return textReader(column, place, cache, general);
  return column.type === 'number' && notation ? numberReader(column, place, notation, general) : { read: general };
}

function textReader({ missing }: Column, place: number, cache: TextCache, general: Read): CellReader {
  const values = new Array<string | undefined>(BATCH).fill(undefined);
  return {
    prepare({ bounds, firsts, size, text, words, hasEscapes }) {
      for (let record = 0; record < size; record++) {
        const at = firsts[record] + 2 * place;
        const isFilled = at < firsts[record + 1] && bounds[at] < bounds[at + 1];
        values[record] = isFilled ? cache.get(text, words, bounds[at], bounds[at + 1]) : undefined;
      }
      if (!hasEscapes && missing.length === 0) return;
      for (let record = 0; record < size; record++) {
        const value = values[record];
        if (value !== undefined && (value.includes('"') || missing.includes(value))) values[record] = undefined;
      }
    },
    read: (cutter) => values[cutter.record] ?? general(cutter),
  };
}

function numberReader({ missing }: Column, place: number, notation: Notation, general: Read): CellReader {
  const mark = notation.sure ? notation.mark.charCodeAt(0) : -1;
  const suspects = missing.map((text) => Number(text.replace(',', '.'))).filter((value) => !Number.isNaN(value));
  const values = new Float64Array(BATCH);
  return {
    prepare({ bounds, firsts, size, text, codes }) {
      for (let record = 0; record < size; record++) {
        const at = firsts[record] + 2 * place;
        if (at >= firsts[record + 1]) continue;
        const value = plainNumber(codes, bounds[at], bounds[at + 1], mark);
        values[record] =
          Number.isNaN(value) && mark === 0x2e ? longFraction(text.slice(bounds[at], bounds[at + 1])) : value;
      }
      if (suspects.length === 0) return;
      for (let record = 0; record < size; record++) if (suspects.includes(values[record])) values[record] = NaN;
    },
    read: (cutter) => (Number.isNaN(values[cutter.record]) ? general(cutter) : values[cutter.record]),
  };
}

/** A float with all its digits, or with an exponent. `Number` misreads only what it takes for an integer or for infinite. */
function longFraction(cell: string): number {
  const value = Number(cell);
  return Number.isFinite(value) && !Number.isInteger(value) ? value : NaN;
}
