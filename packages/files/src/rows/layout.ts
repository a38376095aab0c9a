import { Fault } from '../text/fault.js';
import type { Column } from './columns.js';
import { findDelimiter } from './delimiter.js';
import type { Head, Table } from './head.js';
import { findHeader, hasRoomForRowNames, isQuotedAsByR, placesIn } from './header.js';
import { type Mark, type Notation, notationsIn } from './cells/notation.js';
import { type Dialect, SPACES, WHOLE_LINE } from './record-cutter.js';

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
  /** The header's cells. */
  readonly names: readonly string[];
  readonly namesInQuotes: readonly boolean[];
  /** For each column of numbers. */
  readonly notations: readonly (Notation | undefined)[];
}

export interface Wanted {
  readonly columns: readonly Column[];
  readonly header: boolean;
  readonly delimiter: string | undefined;
  readonly decimal: Mark | undefined;
  readonly rowNames: boolean | undefined;
}

export function layoutOf(whole: Head, { columns, header, delimiter: given, decimal, rowNames }: Wanted): Layout {
  if (!header && given === undefined) whole.checkIsNoJson();
  const [table, head] = header
    ? findHeader(whole, columns, given)
    : [findDelimiter(whole, columns.length, given), whole];
  const { delimiter, records } = table;
  const first = records.at(0);
  const names = header ? first : undefined;
  const rows = records.slice(header ? 1 : 0).map(({ cells }) => cells);
  const named = names ? placesIn(names, columns) : [...columns.keys()];
  const shift = (rowNames ?? (names && hasRowNames(table, columns, named))) ? 1 : 0;
  const unnamed = header ? shift : 0;
  const places = named.map((place) => place + shift);
  const least = Math.max((first?.filled ?? 0) + unnamed, ...places.map((place) => place + 1));
  const most = Math.max(least, (first?.cells.length ?? Infinity) + unnamed);
  const numberPlaces = places.filter((_, index) => columns[index].type === 'number');
  const notationAt = notationsIn(rows, delimiter === ';', numberPlaces);
  return {
    dialect: head.dialect(delimiter, first !== undefined && isPadded(head.lineOf(first), delimiter)),
    linesAbove: names?.lastLine ?? 0,
    places,
    least,
    most,
    // Further empty cells must be the file's habit. In a single row, a delimiter in a cell may have pushed them there.
    widest: rows.length === 0 ? most : Math.max(most, Math.min(...rows.map(({ length }) => length))),
    names: names?.cells ?? [],
    namesInQuotes: names?.inQuotes ?? [],
    notations: columns.map(({ type }, index) => {
      if (type !== 'number' && type !== 'bigint') return undefined;
      if (decimal !== undefined) return { mark: decimal, sure: true, other: 'thousands' };
      return { ...notationAt(places[index], type === 'bigint'), withoutSpaces: delimiter === WHOLE_LINE };
    }),
  };
}

/** R starts each row with its name, which by default is its number in quotes, and leaves that out of the header. */
function hasRowNames(table: Table, columns: readonly Column[], places: readonly number[]): boolean {
  if (!hasRoomForRowNames(table)) return false;
  const rows = table.records.slice(1);
  const areNumbered = [0, 1].some((from) => rows.every(({ cells }, index) => cells[0] === String(from + index)));
  const endEmpty = rows.every(({ cells, filled }) => filled < cells.length);
  if (endEmpty && !(areNumbered && isQuotedAsByR(table))) return false;
  const holdsText = (place: number): boolean => rows.every(({ cells }) => !/\d/.test(cells[place]));
  const mustShift = places.some((place, index) => columns[index].type === 'number' && holdsText(place));
  if (!endEmpty && (isQuotedAsByR(table) || (areNumbered && (table.delimiter === '\t' || mustShift)))) return true;
  const problem = `The row has ${rows[0].cells.length} cells, where the header has one less.`;
  const otherwise = endEmpty
    ? 'If they end with a delimiter, give false.'
    : 'Or else put a cell that holds the delimiter in quotes.';
  const remedy = `If the rows start with their names, as R writes them, give rowNames: true. ${otherwise}`;
  throw new Fault(`${problem} ${remedy}`).ahead(rows[0].line - 1);
}

/** As in `a, b, c`: there is a space beside every delimiter. */
function isPadded(line: string, delimiter: string): boolean {
  const parts = line.replace(/"[^"]*"/g, '""').split(delimiter);
  if (delimiter === SPACES || parts.length < 2) return false;
  return parts.every((part, index) => index === 0 || part.startsWith(' ') || parts[index - 1].endsWith(' '));
}
