import { Fault, quoted } from '../text/fault.js';
import { copyOf } from '../text/line-cursor.js';
import { MAYBE_THOUSANDS, numberOf, plainNumber } from '../text/numbers.js';
import { END, type Parser } from '../text/parser.js';
import { type Column, rowMaker } from './columns.js';
import type { Layout } from './layout.js';
import { RecordCutter } from './record-cutter.js';

type RowMaker = (cells: RecordCutter) => unknown;

/** Makes the parsers of one call. Files of the same layout share their compiled code. */
export class RowParsers {
  private readonly makers = new Map<string, RowMaker>();

  constructor(
    private readonly columns: readonly Column[],
    private readonly options: { readonly missing: readonly string[] | undefined },
  ) {}

  /** `inQuotes`: the text starts within a row, which is another rank's. */
  create(layout: Layout, inQuotes: boolean): Parser<unknown> {
    const { columns, makers } = this;
    const key = [layout.places, layout.mark, layout.dialect.delimiter].join(' ');
    const readers = (): RowMaker[] =>
      columns.map((column, index) =>
        cellReader(column, layout.places[index], layout, this.options.missing === undefined),
      );
    const maker = makers.get(key) ?? rowMaker(columns, readers());
    makers.set(key, maker);
    return new RowParser(layout, maker, inQuotes);
  }
}

class RowParser implements Parser<unknown> {
  private readonly cutter: RecordCutter;
  private ending = false;

  constructor(
    private readonly layout: Layout,
    private readonly makeRow: RowMaker,
    private inOthersRow: boolean,
  ) {
    this.cutter = new RecordCutter(layout.dialect);
    if (inOthersRow) this.cutter.startInQuotes();
  }

  get linesRead(): number {
    return this.cutter.lines.number;
  }

  get line(): number {
    return this.cutter.line;
  }

  get unfinished(): boolean {
    return this.cutter.unfinished && !this.inOthersRow;
  }

  load(text: string): void {
    this.cutter.load(text);
  }

  endAfterRecord(): void {
    this.ending = true;
  }

  next(): unknown {
    const { cutter } = this;
    if (this.inOthersRow && !this.passOthersRow()) return END;
    while ((!this.ending || cutter.unfinished) && cutter.next()) {
      if (cutter.isEmpty()) continue;
      if (cutter.count !== this.layout.most) this.checkWidth();
      return this.makeRow(cutter);
    }
    return END;
  }

  /** Its faults are for its own rank to report. */
  private passOthersRow(): boolean {
    this.cutter.lenient = true;
    if (!this.cutter.next()) return false;
    this.cutter.lenient = this.inOthersRow = false;
    return true;
  }

  private checkWidth(): void {
    const { count, filled } = this.cutter;
    const { least, most, widest } = this.layout;
    if (count >= least && count <= widest && filled <= most) return;
    const cells = Array.from({ length: Math.min(count, 5) }, (_, index) => quoted(this.cutter.cell(index)));
    const remedy =
      count < least
        ? 'Complete the row. If it is a remark, give its start as the option comment.'
        : 'Put a cell that holds the delimiter in quotes.';
    const has = `${count} ${count === 1 ? 'cell' : 'cells'} (${cells.join(', ')}${count > 5 ? ', …' : ''})`;
    throw new Fault(`The row has ${has}, where ${count < least ? least : most} are expected. ${remedy}`);
  }
}

function cellReader(column: Column, place: number, layout: Layout, plain: boolean): (cells: RecordCutter) => unknown {
  const [startAt, endAt] = [2 * place, 2 * place + 1];
  if (column.type === 'number') {
    const mark = layout.mark.charCodeAt(0);
    const number = layout.dialect.delimiter === ';' ? (cell: string) => besideSemicolons(cell, layout) : numberOf;
    return (cells) => {
      const value = plainNumber(cells.text, cells.bounds[startAt], cells.bounds[endAt], mark);
      return !plain || Number.isNaN(value) ? column.valueOf(cells.cell(place), number) : value;
    };
  }
  const isText = plain && column.type === 'string';
  return (cells) => {
    const cell = copyOf(cells.text, cells.bounds[startAt], cells.bounds[endAt]);
    if (cell === '' && cells.isQuotedEmpty(place)) return column.emptyString();
    return isText && cell !== '' ? cell : column.valueOf(cell);
  };
}

function besideSemicolons(cell: string, { mark }: Layout): number {
  if (cell.includes(mark) || !MAYBE_THOUSANDS.test(cell)) return numberOf(cell, true);
  throw new Fault(
    `${quoted(cell)} may have its thousands set apart, since the first rows do not show that this is their decimal mark. Give a function that converts the column.`,
  );
}
