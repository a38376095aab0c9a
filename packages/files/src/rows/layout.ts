import { Fault, quoted } from '../text/fault.js';
import { MAYBE_THOUSANDS } from '../text/numbers.js';
import type { Column } from './columns.js';
import type { Head, HeadRecord } from './head.js';
import { missingFrom, placesAmong } from './names.js';
import { type Dialect, QUOTE_REMEDY, SPACES, WHOLE_LINE } from './record-cutter.js';

/** How one file holds its rows. */
export interface Layout {
  readonly dialect: Dialect;
  /** The lines before the first row: a title, and the header. */
  readonly linesAbove: number;
  /** Which cell each column is. */
  readonly places: readonly number[];
  /** A row has at least `least` cells, and any past `most` are empty. */
  readonly least: number;
  readonly most: number;
  /** The decimal mark, or `undefined` beside semicolons if the first rows do not show it. */
  readonly mark: '.' | ',' | undefined;
}

export interface Wanted {
  readonly columns: readonly Column[];
  readonly header: boolean;
  readonly delimiter: string | undefined;
}

/** The head as one delimiter cuts it, and the record that is the header or the first row. */
interface Reading {
  readonly delimiter: string;
  readonly records: readonly HeadRecord[];
  readonly first: HeadRecord | undefined;
}

const DELIMITERS = [',', '\t', ';', '|'];

export function layoutOf(head: Head, wanted: Wanted): Layout {
  const { columns, header } = wanted;
  const { delimiter, records, first } = header ? findHeader(head, wanted) : findDelimiter(head, wanted);
  const above = header ? (first?.lastLine ?? 0) : 0;
  const places = header && first ? at(first, () => placesAmong(first.cells, columns)) : [...columns.keys()];
  const least = Math.max(first?.filled ?? 0, ...places.map((place) => place + 1));
  const rows = records.filter(({ line }) => line > above);
  const numbers = places.filter((_, index) => columns[index].type === 'number');
  return {
    dialect: head.dialect(delimiter, first !== undefined && isPadded(head.lineOf(first), delimiter)),
    linesAbove: above,
    places,
    least,
    most: first === undefined ? Infinity : Math.max(least, first.cells.length),
    mark: delimiter === ';' ? markOf(rows.flatMap(({ cells }) => numbers.map((place) => cells[place] ?? ''))) : '.',
  };
}

/** The header is the first record that names every column. Words of a title may too, so spaces are tried late. */
function findHeader(head: Head, { columns, delimiter: given }: Wanted): Reading {
  const namesAll = (record: HeadRecord | undefined): boolean =>
    record !== undefined && missingFrom(record.cells, columns).length === 0;
  const readings = (given ? [given] : [...DELIMITERS, SPACES, WHOLE_LINE]).map((delimiter) => {
    const records = head.records(delimiter, true);
    const splits = (record: HeadRecord): boolean =>
      given !== undefined ||
      delimiter === WHOLE_LINE ||
      (record.cells.length > 1 && (delimiter !== SPACES || !/[,;]/.test(head.lineOf(record))));
    const isTitle = (record: HeadRecord, next: HeadRecord | undefined): boolean =>
      namesAll(next) && next?.filled !== record.filled;
    const first = records.find((record, at) => namesAll(record) && splits(record) && !isTitle(record, records[at + 1]));
    return { delimiter, records, first };
  });
  const found = readings.filter(({ first }) => first !== undefined);
  const isPlain = ({ delimiter }: Reading): number => Number(delimiter === SPACES || delimiter === WHOLE_LINE);
  found.sort((a, b) => isPlain(a) - isPlain(b) || Number(isFollowed(b)) - Number(isFollowed(a)));
  if (found.length > 0) return found[0];
  if (head.fault) throw head.fault;
  // A file of empty rows has no header, and needs none.
  const bare = readings.find(({ records }) => records.length === 0);
  if (bare && !head.hasQuote) return bare;
  return refuseHeader(head, readings, columns);
}

/** Whether the record after the header has as many cells. */
function isFollowed({ records, first }: Reading): boolean {
  return first !== undefined && records[records.indexOf(first) + 1]?.cells.length === first.cells.length;
}

/** Shows the record that comes nearest to being the header. */
function refuseHeader(head: Head, readings: readonly Reading[], columns: readonly Column[]): never {
  const ranked = readings.flatMap(({ delimiter, records }) =>
    records.map((record) => ({
      record,
      missing: missingFrom(record.cells, columns).length,
      splits: record.filled > 1 ? (delimiter === SPACES ? 1 : 2) : 0,
    })),
  );
  const [nearest] = ranked.sort(
    (a, b) => a.missing - b.missing || b.splits - a.splits || a.record.line - b.record.line,
  );
  if (nearest === undefined) throw new Fault(`A quote is not closed. ${QUOTE_REMEDY}`).ahead(head.firstLine - 1);
  return at(nearest.record, () => {
    placesAmong(nearest.record.cells, columns, ' If it has no header, give header: false.');
    throw new Fault('It is not clear what sets the names of this header apart. Give the option delimiter.');
  });
}

/** Without a header, the delimiter is the one that cuts the first rows into enough cells, and into equally many. */
function findDelimiter(head: Head, { columns, delimiter: given }: Wanted): Reading {
  const read = (delimiter: string): Reading => {
    const records = head.records(delimiter, true);
    return { delimiter, records, first: records[0] };
  };
  if (given !== undefined) return read(given);
  const splits = ({ first }: Reading): boolean => first !== undefined && first.cells.length > 1;
  const isEven = ({ records, first }: Reading): boolean =>
    records.every(({ cells }) => cells.length === first?.cells.length);
  const [spaces, whole, all] = [read(SPACES), read(WHOLE_LINE), DELIMITERS.map(read)];
  let likely = all.filter((reading) => splits(reading) && (reading.first?.cells.length ?? 0) >= columns.length);
  if (columns.length === 1) likely = [...(likely.length > 0 ? likely : [spaces]).filter(splits).filter(isEven), whole];
  else if (likely.some(isEven)) likely = likely.filter(isEven);

  const has = (delimiter: string): boolean => likely.some((reading) => reading.delimiter === delimiter);
  const without = (delimiter: string): Reading[] => likely.filter((reading) => reading.delimiter !== delimiter);
  if (has('\t')) likely = without(WHOLE_LINE);
  const commasAreDecimal = whole.records.every((record) => !/(?<!\d),|,(?!\d)/.test(head.lineOf(record)));
  if ((has(';') || has('\t')) && commasAreDecimal) likely = without(',');
  if (likely.length <= 1) return likely[0] ?? [spaces, ...all].find(splits) ?? unsplit(head, spaces, all);
  const choices = without(WHOLE_LINE).map(({ delimiter }) => quoted(delimiter));
  const problem = `The cells may be set apart by ${[...choices, ...(has(WHOLE_LINE) ? ['nothing'] : [])].join(' or ')}.`;
  const remedy = `Give the option delimiter${has(WHOLE_LINE) ? ', or read whole lines with forEachLine' : ''}.`;
  throw new Fault(`${problem} ${remedy}`).ahead(head.firstLine - 1);
}

/** The first row is short whatever the delimiter, or there is none, or it goes on past the head. */
function unsplit(head: Head, spaces: Reading, all: readonly Reading[]): Reading {
  if (head.hasQuote && all.some(({ first }) => first === undefined))
    throw new Fault(
      `A quote in the first row is not closed within the first lines. If that is right, give the option delimiter. ${QUOTE_REMEDY}`,
    ).ahead(head.firstLine - 1);
  return spaces;
}

/** As in `a, b, c`: there is a space beside every delimiter. */
function isPadded(line: string, delimiter: string): boolean {
  const parts = line.replace(/"[^"]*"/g, '""').split(delimiter);
  if (delimiter === SPACES || parts.length < 2) return false;
  return parts.every((part, index) => index === 0 || part.startsWith(' ') || parts[index - 1].endsWith(' '));
}

function markOf(numbers: readonly string[]): Layout['mark'] {
  const telling = numbers.filter((cell) => !MAYBE_THOUSANDS.test(cell.trim()));
  return ([',', '.'] as const).find((mark) => telling.some((cell) => cell.includes(mark)));
}

function at<T>(record: HeadRecord, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof Fault ? error.ahead(record.line - 1) : error;
  }
}
