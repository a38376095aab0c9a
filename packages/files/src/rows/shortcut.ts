// `RecordCutter.next`, unrolled for the rows of one table. It knows one thing: a cell without quotes that runs up to a
// delimiter or a line feed is just that. It leaves every other cell to the cutter.
import { scanNumber } from '../text/numbers.js';
import { patternOf, seek } from './cells/narrow.js';
import { type Dialect, type RecordCutter, simpleCodeOf } from './record-cutter.js';

export type Cut = (cutter: RecordCutter) => boolean;

/** `marks` has an entry for each cell of a row: the code of its decimal mark if its number is wanted, or else 0. */
export function shortcutFor(dialect: Dialect, marks: readonly number[]): Cut {
  const delimiter = simpleCodeOf(dialect);
  if (delimiter < 0 || marks.length === 0) return (cutter) => cutter.next();
  const last = marks.length - 1;
  const pass = (place: string, mark: number): string =>
    mark === 0
      ? `end = codes[at] === 0x22 ? at : seek(words, at, ${patternOf(delimiter)});`
      : `end = scanNumber(codes, at, ${mark}, numbers, ${place});`;
  const keep = (place: string): string => `bounds[2 * ${place}] = at; bounds[2 * ${place} + 1] = end;`;
  const step = (place: string, mark: number): string => `${pass(place, mark)}
    if (codes[end] === ${delimiter}) { ${keep(place)} at = end + 1 | 0; }
    else if ((at = cutter.cutCell(at, ${place})) < 0) return cutter.finish(at, ${place} + 1);`;
  const steps = runsOf(marks.slice(0, last)).map(([from, to]) =>
    to === from + 1
      ? step(`${from}`, marks[from])
      : `for (let place = ${from}; place < ${to}; place++) { ${step('place', marks[from])} }`,
  );
  const source = `return function cut(cutter) {
    const { codes, words, bounds, numbers } = cutter;
    let at = cutter.begin(), end = 0;
    if (at < 0) return false;
    ${steps.join('\n')}
    ${pass(`${last}`, marks[last])}
    const feed = codes[end] === 0x0d ? end + 1 | 0 : end;
    if (codes[feed] !== 0x0a) return cutter.finish(at, ${last});
    ${keep(`${last}`)}
    cutter.endRecord(feed + 1 | 0, ${marks.length});
    return true;
  };`;
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- only numbers enter the source
  return Reflect.apply(new Function('seek', 'scanNumber', source), undefined, [seek, scanNumber]) as Cut;
}

/** The stretches in which all values are the same. */
function runsOf(values: readonly number[]): [from: number, to: number][] {
  const starts = [...values.keys()].filter((index) => values[index] !== values[index - 1]);
  return starts.map((from, index) => [from, starts.at(index + 1) ?? values.length]);
}
