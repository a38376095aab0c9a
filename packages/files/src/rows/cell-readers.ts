// The quick ways from cells to their values. What they cannot settle, they leave to the column.
import { copyOf } from '../text/line-cursor.js';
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
  const isKept = column.type === 'string' || column.type === 'function';
  const general: Read = (cutter) => {
    const cell = cutter.cell(place);
    if (cell === '' && cutter.isQuoted(place)) return column.emptyString();
    return column.valueOf(isKept ? copyOf(cell, 0, cell.length) : cell, notation);
  };
  if (column.type === 'string') return textReader(column, place, cache, general);
  return column.type === 'number' && notation ? numberReader(column, place, notation, general) : { read: general };
}

function textReader({ missing }: Column, place: number, cache: TextCache, general: Read): CellReader {
  const values = new Array<string | undefined>(BATCH).fill(undefined);
  return {
    prepare(cutter) {
      cache.read(cutter, place, values);
      if (!cutter.hasEscapes && missing.length === 0) return;
      for (let record = 0; record < cutter.size; record++) {
        const value = values[record];
        if (value !== undefined && (value.includes('"') || missing.includes(value))) values[record] = undefined;
      }
    },
    read: (cutter) => values[cutter.record] ?? general(cutter),
  };
}

function numberReader(
  { missingNumbers: suspects }: Column,
  place: number,
  notation: Notation,
  general: Read,
): CellReader {
  const hasPoint = notation.sure && notation.mark === '.';
  const hasSuspects = suspects.length > 0;
  const settle = (cutter: RecordCutter, scanned: number): unknown => {
    const value = Number.isNaN(scanned) && hasPoint ? longFraction(cutter.cell(place)) : scanned;
    return Number.isNaN(value) || suspects.includes(value) ? general(cutter) : value;
  };
  return {
    read(cutter) {
      const value = cutter.numbers[(cutter.firsts[cutter.record] >> 1) + place];
      return Number.isNaN(value) || hasSuspects ? settle(cutter, value) : value;
    },
  };
}

/** A float with all its digits, or with an exponent. `Number` misreads only what it takes for an integer or for infinite. */
function longFraction(cell: string): number {
  const value = Number(cell);
  return Number.isFinite(value) && !Number.isInteger(value) ? value : NaN;
}
