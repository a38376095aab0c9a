// Finds the line that names the columns, and with it the delimiter.
import { Fault, quoted } from '../text/fault.js';
import type { Column } from './columns.js';
import { DELIMITERS, type Head, type HeadRecord, type Table } from './head.js';
import { missingFrom, placesAmong } from './names.js';
import { QUOTE_REMEDY, SPACES, WHOLE_LINE } from './record-cutter.js';

/** Gives the records from the header on. */
export function findHeader(head: Head, columns: readonly Column[], given: string | undefined): Table {
  const tries = (given ? [given] : [...DELIMITERS, SPACES, WHOLE_LINE]).map((delimiter) => head.cutBy(delimiter));
  const found = tries.flatMap(({ delimiter, records }) => {
    const naming = records.filter(({ cells }) => missingFrom(cells, columns).length === 0);
    const header = naming.find(
      (record) => (given !== undefined || shows(delimiter, record, head)) && !isTitle(record, naming, records),
    );
    return header ? [{ delimiter, records: records.slice(records.indexOf(header)) }] : [];
  });
  // Words of a title may name the columns too, so spaces count last.
  const delimited = found.filter(({ delimiter }) => delimiter !== SPACES && delimiter !== WHOLE_LINE);
  const likely = delimited.length > 0 ? delimited : found;
  const table = likely.find(({ records }) => records.at(1)?.cells.length === records[0].cells.length) ?? likely.at(0);
  if (table === undefined) return withoutHeader(head, tries, columns);
  if (columns.length === 1) checkIsNoRow(head, table, tries, columns[0]);
  return table;
}

/** Where each column stands in a header. */
export function placesIn(header: HeadRecord, columns: readonly Column[], remedy?: string): number[] {
  try {
    return placesAmong(header.cells, columns, remedy);
  } catch (error) {
    throw error instanceof Fault ? error.ahead(header.line - 1) : error;
  }
}

/** Whether the record is a sign that this is the file's delimiter. */
function shows(delimiter: string, record: HeadRecord, head: Head): boolean {
  if (delimiter === WHOLE_LINE) return true;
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
