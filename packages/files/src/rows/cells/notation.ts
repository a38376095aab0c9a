// Tells decimal marks from the marks that set thousands apart.
import { Fault, quoted } from '../../text/fault.js';

export type Mark = '.' | ',';

/** How the numbers of one column of one file are written. */
export interface Notation {
  readonly mark: Mark;
  /** Whether that is certain enough to read a number of three decimals. */
  readonly sure: boolean;
  /** What else the other mark may be, beside setting thousands apart where the cell itself shows that. */
  readonly other: 'thousands' | 'decimal' | 'nothing';
  /** Set where a space may just as well be between two cells. */
  readonly withoutSpaces?: boolean;
}

/** Such as 1,234 or 1.234, which may be read either way. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const FRACTION = /^[+-]?(?=[.,]?\d)\d*([.,])\d*(?:e[+-]?\d+)?$/i;
/** Groups of two are India's. */
const GROUPED = /^[+-]?[1-9]\d{0,2}(?=([.,'’ \u00a0\u202f]))(?:(?:\1\d{3})+|(?:,\d\d)+,\d{3})(?:(?!\1)([.,])\d+)?$/;

const otherThan = (mark: string): Mark => (mark === '.' ? ',' : '.');

/** The decimal mark that a cell shows by itself. */
function markOf(cell: string): string | undefined {
  if (AMBIGUOUS.test(cell)) return undefined;
  const grouped: (string | undefined)[] | null = GROUPED.exec(cell);
  if (grouped === null) return FRACTION.exec(cell)?.[1];
  return grouped[2] ?? (grouped[1] === '.' || grouped[1] === ',' ? otherThan(grouped[1]) : undefined);
}

function marksOf(cells: readonly string[]): Set<string | undefined> {
  const marks = new Set(cells.filter((cell) => /[.,]/.test(cell)).map((cell) => markOf(cell.trim())));
  marks.delete(undefined);
  return marks;
}

/**
 * Goes by a column's own first cells, then by those of the other columns, and then by the delimiter. A column that is not
 * read as numbers may hold days or versions such as 31.12, so it can cast doubt on the delimiter's mark, but settle nothing.
 */
export function notationsIn(
  rows: readonly (readonly string[])[],
  semicolons: boolean,
  numberPlaces: readonly number[],
): (place: number, integers: boolean) => Notation {
  const cellsAt = (place: number): string[] => rows.map((row) => row.at(place)?.trim() ?? '');
  let ofAll: Set<string | undefined> | undefined;
  let ofNumbers: Set<string | undefined> | undefined;
  return (place, integers) => {
    const cells = cellsAt(place);
    const own = marksOf(cells);
    if (own.size > 0) return notationOf(cells, own, semicolons, integers);
    const notation = notationOf(cells, (ofAll ??= marksOf(rows.flat())), semicolons, integers);
    const isUsual = notation.mark === (semicolons ? ',' : '.');
    return isUsual || (ofNumbers ??= marksOf(numberPlaces.flatMap(cellsAt))).size > 0
      ? notation
      : { ...notation, sure: false };
  };
}

function notationOf(
  cells: readonly string[],
  shown: ReadonlySet<unknown>,
  semicolons: boolean,
  integers: boolean,
): Notation {
  const other = semicolons ? 'decimal' : 'nothing';
  if (shown.size === 1) return { mark: shown.has(',') ? ',' : '.', sure: true, other };
  if (!semicolons) return { mark: '.', sure: !integers, other };
  // Semicolons speak for decimal commas, but 950 beside 1,234 speaks against them.
  const assumes = cells.some((cell) => AMBIGUOUS.test(cell));
  const sure = shown.size === 0 && !integers && !(assumes && cells.some((cell) => /^[+-]?[1-9]\d{0,2}$/.test(cell)));
  return { mark: ',', sure, other: sure && assumes ? 'nothing' : other };
}

/** Rewrites a number with a decimal point and without thousands. Leaves other text as it is. */
export function withPoint(cell: string, { mark, sure, other, withoutSpaces }: Notation): string {
  if (withoutSpaces && cell.includes(' ')) return cell;
  const grouped = GROUPED.exec(cell);
  if (AMBIGUOUS.test(cell)) {
    if (cell.includes(mark) && sure) return cell.replace(',', '.');
    if (other !== 'thousands') throw unclear(`${quoted(cell)} may have decimals, or its thousands set apart.`);
  }
  const shown = markOf(cell);
  if (shown === otherThan(mark) && (other !== 'decimal' || (grouped !== null && sure))) {
    if (other === 'thousands')
      throw new Fault(`${quoted(cell)} is not a number with decimal: '${mark}'. Mend the cell.`);
    throw unclear(`${quoted(cell)} does not have the decimal mark '${mark}', by which the first rows were read.`);
  }
  if (grouped !== null) return cell.replaceAll(grouped[1], '').replace(',', '.');
  return shown === ',' ? cell.replace(',', '.') : cell;
}

function unclear(problem: string): Fault {
  return new Fault(`${problem} Give the option decimal: '.' or ','. The other mark then sets thousands apart.`);
}
