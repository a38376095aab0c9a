// The code for the rows of one table: `RecordCutter.next` unrolled, and the usual case of each cell beside it. It knows one
// thing of the grammar: a cell without quotes that runs up to a delimiter or a line feed is just that. It leaves every other
// cell to the cutter. One function that is too long for V8 to inline is compiled once, and has room to inline `visit`.
import { scanNumber } from '../text/numbers.js';
import type { Give } from '../text/parser.js';
import type { CellReader } from './cell-readers.js';
import { patternOf, seek } from './cells/narrow.js';
import { rowSource } from './columns.js';
import { type Dialect, type RecordCutter, simpleCodeOf } from './record-cutter.js';

/** Tells the rows from the other records. */
export interface Judge {
  isRow(): boolean;
}

/** Each gives a record if it is a row, and tells whether to go on. */
export interface RowCode {
  /** Cuts the next record first. It is not for an unfinished one. */
  readonly giveNext: (cutter: RecordCutter, judge: Judge, give: Give) => boolean;
  readonly giveCurrent: RowCode['giveNext'];
}

/** `width` is how many cells a row is expected to have. */
export function rowCode(dialect: Dialect, width: number, readers: readonly CellReader[]): RowCode {
  const delimiter = simpleCodeOf(dialect);
  const marks = new Array<number>(width).fill(0);
  for (const { place, mark } of readers) marks[place] ||= mark;
  const giveRow = `if (!judge.isRow()) return true;
    let start, length, number;
    return give(${rowSource(
      readers.map(({ column }) => column),
      readers.map((reader, index) => valueSource(reader, index, marks[reader.place])),
    )});`;
  const source = `${readers.map((_, index) => `const { read: read${index}, cache: cache${index} } = readers[${index}];`).join('\n')}
    return {
      giveNext(cutter, judge, give) {
        let { codes, words, bounds, numbers } = cutter;
        let at = cutter.begin(), end = 0, count = 0;
        if (at < 0) return false;
        cut: { ${delimiter < 0 || width === 0 ? '' : cutSource(delimiter, marks)} }
        if (count >= 0) {
          if (!cutter.finish(at, count)) return false;
          ({ bounds, numbers } = cutter);
        }
        ${giveRow}
      },
      giveCurrent(cutter, judge, give) {
        const { bounds, numbers } = cutter;
        ${giveRow}
      },
    };`;
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- only numbers and quoted names enter the source
  const factory = new Function('seek', 'scanNumber', 'readers', source);
  return Reflect.apply(factory, undefined, [seek, scanNumber, readers]) as RowCode;
}

/** `scanned` is the mark with which the cell has been scanned, which may be that of another column. */
function valueSource({ column, place, mark, cache }: CellReader, index: number, scanned: number): string {
  const read = `read${index}(cutter)`;
  if (cache !== undefined && column.missing.length === 0)
    return `(length = bounds[${2 * place + 1}] - (start = bounds[${2 * place}]) | 0) > 0 && !cutter.hasEscapes
      ? cache${index}.get(cutter, start, length) : ${read}`;
  if (mark === 0 || mark !== scanned || column.missingNumbers.length > 0) return read;
  return `(number = numbers[${place}]) === number ? ${column.type === 'bigint' ? 'BigInt(number)' : 'number'} : ${read}`;
}

/**
 * `marks` has an entry for each cell: the code of its decimal mark if its number is wanted, or else 0.
 * The code leaves in `count` how many cells it has cut, or -1 if it has ended the record.
 */
function cutSource(delimiter: number, marks: readonly number[]): string {
  const last = marks.length - 1;
  const pass = (place: string, mark: number): string =>
    mark === 0
      ? `end = codes[at] === 0x22 ? at : seek(words, at, ${patternOf(delimiter)});`
      : `end = scanNumber(codes, at, ${mark}, numbers, ${place});`;
  const keep = (place: string): string => `bounds[2 * ${place}] = at; bounds[2 * ${place} + 1] = end;`;
  const step = (place: string, mark: number): string => `${pass(place, mark)}
    if (codes[end] === ${delimiter}) { ${keep(place)} at = end + 1 | 0; }
    else if ((at = cutter.cutCell(at, ${place})) < 0) { count = ${place} + 1; break cut; }`;
  const steps = runsOf(marks.slice(0, last)).map(([from, to]) =>
    to === from + 1
      ? step(`${from}`, marks[from])
      : `for (let place = ${from}; place < ${to}; place++) { ${step('place', marks[from])} }`,
  );
  return `${steps.join('\n')}
    ${pass(`${last}`, marks[last])}
    const feed = codes[end] === 0x0d ? end + 1 | 0 : end;
    if (codes[feed] !== 0x0a) { count = ${last}; break cut; }
    ${keep(`${last}`)}
    cutter.endRecord(feed + 1 | 0, ${marks.length});
    count = -1;`;
}

/** The stretches in which all values are the same. */
function runsOf(values: readonly number[]): [from: number, to: number][] {
  const starts = [...values.keys()].filter((index) => values[index] !== values[index - 1]);
  return starts.map((from, index) => [from, starts.at(index + 1) ?? values.length]);
}
