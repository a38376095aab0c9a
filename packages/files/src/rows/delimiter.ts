// Tells the delimiter of a file without a header.
import { Fault, quoted } from '../text/fault.js';
import { DELIMITERS, type Head, type Table } from './head.js';
import { QUOTE_REMEDY, SPACES, WHOLE_LINE } from './record-cutter.js';

const widthOf = ({ records }: Table): number => records.at(0)?.cells.length ?? 0;
const splits = (table: Table): boolean => widthOf(table) > 1;
const isEven = (table: Table): boolean => table.records.every(({ cells }) => cells.length === widthOf(table));

/** The delimiter is the one that cuts the first row into enough cells. Of several, it cuts all rows into equally many. */
export function findDelimiter(head: Head, columnCount: number, given: string | undefined): Table {
  if (given !== undefined) return head.cutBy(given);
  const [spaces, lines] = [head.cutBy(SPACES), head.cutBy(WHOLE_LINE)];
  const tries = DELIMITERS.map((delimiter) => head.cutBy(delimiter));

  let likely = tries.filter((table) => splits(table) && widthOf(table) >= columnCount);
  if (likely.some(isEven)) likely = likely.filter(isEven);
  const has = (sought: string): boolean => likely.some(({ delimiter }) => delimiter === sought);
  const commasAreDecimal = lines.records.every((record) => !/(?<!\d),|,(?!\d)/.test(head.lineOf(record)));
  if ((has(';') || has('\t')) && commasAreDecimal) likely = likely.filter(({ delimiter }) => delimiter !== ',');
  if (likely.length === 0 && splits(spaces)) likely = [spaces];
  // One column may be the whole line too, unless there are tabs, which text seldom holds.
  if (columnCount === 1 && !has('\t')) likely.push(lines);
  if (likely.length > 1) throw ambiguity(likely).ahead(head.firstLine - 1);

  // Failing all else the first row is short, and is refused as such when it is read.
  const table = likely.at(0) ?? tries.find(splits);
  if (table !== undefined) return table;
  if (!head.hasQuote || tries.every(({ records }) => records.length > 0)) return spaces;
  const problem = 'A quote in the first row is not closed within the first lines.';
  throw new Fault(`${problem} If that is right, give the option delimiter. ${QUOTE_REMEDY}`).ahead(head.firstLine - 1);
}

function ambiguity(likely: readonly Table[]): Fault {
  const choices = likely.map(({ delimiter }) => (delimiter === WHOLE_LINE ? 'nothing' : quoted(delimiter)));
  const otherwise = choices.includes('nothing') ? ', or read whole lines with forEachLine' : '';
  return new Fault(`The cells may be set apart by ${choices.join(' or ')}. Give the option delimiter${otherwise}.`);
}
