// Finds the line that names the columns, and with it the delimiter.
import { Fault, quoted } from '../text/fault.js';
import type { Column } from './columns.js';
import { DELIMITERS, type Head, type HeadRecord, type Table } from './head.js';
import { missingFrom, namingAll, placesAmong } from './names.js';
import { QUOTE_REMEDY, SPACES, WHOLE_LINE } from './record-cutter.js';

/** Gives the records from the header on, and the head that they are of. */
export function findHeader(head: Head, columns: readonly Column[], given: string | undefined): [Table, Head] {
  const plain = headedByFirstLine(head, columns, given) ?? headedTable(head, columns, given);
  if (plain) return [plain, head];
  const uncommented = head.uncommented();
  const table = headedTable(uncommented, columns, given);
  return table ? [table, uncommented] : [withoutHeader(head, triesOf(head, given), columns), head];
}

/** The usual case, which needs no search: a first line without empty cells at its end, over a row of the same width. */
function headedByFirstLine(head: Head, columns: readonly Column[], given: string | undefined): Table | undefined {
  if (given !== undefined) return undefined;
  for (const delimiter of head.firstDelimiters) {
    const table = head.cutBy(delimiter);
    const width = table.records.at(1)?.cells.length ?? 0;
    if (width < 2) continue;
    const { cells, filled, line } = table.records[0];
    if (line === head.firstLine && cells.length === width && filled === width && namingAll(columns)(cells))
      return table;
  }
  return undefined;
}

function triesOf(head: Head, given: string | undefined): Table[] {
  return (given ? [given] : [...DELIMITERS, SPACES, WHOLE_LINE]).map((delimiter) => head.cutBy(delimiter));
}

function headedTable(head: Head, columns: readonly Column[], given: string | undefined): Table | undefined {
  const tries = triesOf(head, given);
  const namesAll = namingAll(columns);
  const found = tries.flatMap(({ delimiter, records }) => {
    const from = (record: HeadRecord): Table => ({ delimiter, records: records.slice(records.indexOf(record)) });
    const naming = records.filter(({ cells }) => namesAll(cells));
    const header = naming.find(
      (record) =>
        (given !== undefined || shows(from(record), head)) &&
        !isComment(from(record)) &&
        !isTitle(record, naming, records),
    );
    return header ? [from(header)] : [];
  });
  // Words of a title may name the columns too, so spaces count last.
  const delimited = found.filter(({ delimiter }) => delimiter !== SPACES && delimiter !== WHOLE_LINE);
  const likely = delimited.length > 0 ? delimited : found.sort((a, b) => a.records[0].line - b.records[0].line);
  const fits = (table: Table): boolean =>
    table.records.at(1)?.cells.length === table.records[0].cells.length || isQuotedAsByR(table);
  const table = likely.find(fits) ?? likely.at(0);
  if (table !== undefined && columns.length === 1) checkIsNoRow(head, table, tries, columns[0]);
  return table;
}

/** Whether every row may start with a name of its own, for which the header has no cell. */
export function hasRoomForRowNames({ records: [header, ...rows] }: Table): boolean {
  const isWider = rows.length > 0 && rows.every(({ cells }) => cells.length === header.cells.length + 1);
  return isWider && new Set(rows.map(({ cells }) => cells[0])).size === rows.length;
}

export function isQuotedAsByR(table: Table): boolean {
  return table.records.every(({ startsQuoted }) => startsQuoted) && hasRoomForRowNames(table);
}

/** Whether the first record starts with a `#` that is not the name of a column. */
function isComment({ delimiter, records }: Table): boolean {
  const { cells } = records[0];
  return delimiter === SPACES && cells[0] === '#' && records.at(1)?.cells.length !== cells.length;
}

/** Where each column stands in a header. */
export function placesIn(header: HeadRecord, columns: readonly Column[], remedy?: string): number[] {
  try {
    return placesAmong(header.cells, columns, remedy);
  } catch (error) {
    throw error instanceof Fault ? error.ahead(header.line - 1) : error;
  }
}

/** Whether the first record is a sign that this is the file's delimiter. */
function shows(table: Table, head: Head): boolean {
  const { delimiter } = table;
  const [record] = table.records;
  if (delimiter === WHOLE_LINE || isQuotedAsByR(table)) return true;
  return record.cells.length > 1 && (delimiter !== SPACES || !/[,;]/.test(head.lineOf(record)));
}

/** Whether a later record that also names the columns is the header. A spreadsheet pads a title to the table's width. */
function isTitle(record: HeadRecord, naming: readonly HeadRecord[], records: readonly HeadRecord[]): boolean {
  const next = records.at(records.indexOf(record) + 1);
  return naming
    .filter(({ line }) => line > record.line)
    .some((later) => (later.cells.length === record.cells.length ? later.filled > record.filled : later === next));
}

/** If the file lacks a column, a cell of some row may happen to be its name. Several names do not meet by chance. */
function checkIsNoRow(head: Head, table: Table, tries: readonly Table[], column: Column): void {
  const { line } = table.records[0];
  for (const { delimiter, records } of tries) {
    if (delimiter === SPACES && table.delimiter !== SPACES) continue;
    const index = records.findIndex((record) => record.line === line);
    if (index < 1 || records[index - 1].lastLine + 1 < line) continue;
    const { cells, filled } = records[index];
    const above = records
      .slice(0, index)
      .find((other) => other.cells.length === cells.length && other.filled >= filled);
    if (above === undefined || cells.length === 1) continue;
    const problem = `There is no column ${quoted(column.name)} in ${quoted(head.lineOf(above))}, which looks like the header.`;
    const remedy = `If the header is line ${line}, name a second of its columns, or give the title's start as the option comment.`;
    throw new Fault(`${problem} ${remedy}`).ahead(above.line - 1);
  }
}

/** A file of empty rows needs no header. Any other is refused, with the record that comes nearest to being one. */
function withoutHeader(head: Head, tries: readonly Table[], columns: readonly Column[]): Table {
  if (head.fault) throw head.fault;
  const empty = tries.find(({ records }) => records.length === 0);
  if (empty && !head.hasQuote) return empty;

  const ranked = tries.flatMap(({ delimiter, records }) =>
    records.map((record) => ({
      record,
      missing: missingFrom(record.cells, columns).length,
      splits: record.filled > 1 ? (delimiter === SPACES ? 1 : 2) : 0,
    })),
  );
  ranked.sort((a, b) => a.missing - b.missing || b.splits - a.splits || a.record.line - b.record.line);
  const nearest = ranked.at(0)?.record;
  if (nearest === undefined) throw new Fault(`A quote is not closed. ${QUOTE_REMEDY}`).ahead(head.firstLine - 1);
  placesIn(nearest, columns, ' If it has no header, give header: false.');
  const unclear = new Fault('It is not clear what sets the names of this header apart. Give the option delimiter.');
  throw unclear.ahead(nearest.line - 1);
}
