import { MAYBE_THOUSANDS } from '../text/numbers.js';
import type { Column } from './columns.js';
import { findDelimiter } from './delimiter.js';
import type { Head, HeadRecord } from './head.js';
import { findHeader, placesIn } from './header.js';
import { type Dialect, SPACES } from './record-cutter.js';

/** How one file holds its rows. */
export interface Layout {
  readonly dialect: Dialect;
  /** The lines before the first row: a title, and the header. */
  readonly linesAbove: number;
  /** Which cell each column is. */
  readonly places: readonly number[];
  /** A row has from `least` to `widest` cells, and any past `most` are empty. */
  readonly least: number;
  readonly most: number;
  readonly widest: number;
  /** The decimal mark. */
  readonly mark: '.' | ',';
}

export interface Wanted {
  readonly columns: readonly Column[];
  readonly header: boolean;
  readonly delimiter: string | undefined;
}

export function layoutOf(head: Head, { columns, header, delimiter: given }: Wanted): Layout {
  const { delimiter, records } = header ? findHeader(head, columns, given) : findDelimiter(head, columns.length, given);
  const first = records.at(0);
  const rows = records.slice(header ? 1 : 0);
  const places = header && first ? placesIn(first, columns) : [...columns.keys()];
  const least = Math.max(first?.filled ?? 0, ...places.map((place) => place + 1));
  const most = Math.max(least, first?.cells.length ?? Infinity);
  const numberPlaces = places.filter((_, index) => columns[index].type === 'number');
  return {
    dialect: head.dialect(delimiter, first !== undefined && isPadded(head.lineOf(first), delimiter)),
    linesAbove: header && first ? first.lastLine : 0,
    places,
    least,
    most,
    // Further empty cells must be the file's habit. In a single row, a delimiter in a cell may have pushed them there.
    widest: rows.length === 0 ? most : Math.max(most, Math.min(...rows.map(({ cells }) => cells.length))),
    mark: delimiter === ';' ? markBesideSemicolons(rows, numberPlaces) : '.',
  };
}

/** As in `a, b, c`: there is a space beside every delimiter. */
function isPadded(line: string, delimiter: string): boolean {
  const parts = line.replace(/"[^"]*"/g, '""').split(delimiter);
  if (delimiter === SPACES || parts.length < 2) return false;
  return parts.every((part, index) => index === 0 || part.startsWith(' ') || parts[index - 1].endsWith(' '));
}

/** A comma, unless the numbers that cannot be thousands show only points. */
function markBesideSemicolons(rows: readonly HeadRecord[], places: readonly number[]): Layout['mark'] {
  const numbers = rows.flatMap(({ cells }) => places.map((place) => cells.at(place) ?? ''));
  const telling = numbers.filter((cell) => !MAYBE_THOUSANDS.test(cell.trim())).join(' ');
  return telling.includes('.') && !telling.includes(',') ? '.' : ',';
}
