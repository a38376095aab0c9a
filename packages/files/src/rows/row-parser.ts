import { Fault, quoted } from '../text/fault.js';
import { END, type Parser } from '../text/parser.js';
import { type CellReader, cellReader } from './cell-readers.js';
import { type Column, rowMaker } from './columns.js';
import type { Layout } from './layout.js';
import { BATCH, RecordCutter } from './record-cutter.js';
import { RepeatedHeader } from './repeated-header.js';
import { TextCache } from './cells/text-cache.js';

interface RowMaker {
  readonly readers: readonly CellReader[];
  readonly make: (cutter: RecordCutter) => unknown;
}

/** How many distinct texts the columns of one call keep between them. */
const CACHED_TEXTS = 2 ** 14;

/** Makes the parsers of one call. Files of the same layout share their compiled code. */
export class RowParsers {
  private readonly makers = new Map<string, RowMaker>();
  private readonly caches: readonly TextCache[];

  constructor(private readonly columns: readonly Column[]) {
    const texts = columns.filter(({ type }) => type === 'string').length;
    this.caches = columns.map(() => new TextCache(CACHED_TEXTS / texts));
  }

  /** `inQuotes`: the text starts within a row, which is another rank's. */
  create(layout: Layout, inQuotes: boolean): Parser<unknown> {
    const { columns, makers, caches } = this;
    const { places, notations } = layout;
    const key = JSON.stringify([places, notations]);
    let maker = makers.get(key);
    if (maker === undefined) {
      const readers = columns.map((column, index) =>
        cellReader(column, places[index], notations[index], caches[index]),
      );
      makers.set(
        key,
        (maker = {
          readers,
          make: rowMaker(
            columns,
            readers.map(({ read }) => read),
          ),
        }),
      );
    }
    return new RowParser(layout, columns, maker, inQuotes);
  }
}

class RowParser implements Parser<unknown> {
  private readonly cutter: RecordCutter;
  private readonly header: RepeatedHeader;
  /** The cells that need quotes for a row of empty cells to count. Without them, no such row does. */
  private readonly requiredTexts: readonly number[] | undefined;
  /** The batch's next record, and the first from there on that needs a closer look. */
  private coming = 0;
  private usualEnd = 0;
  private ending = false;

  constructor(
    private readonly layout: Layout,
    columns: readonly Column[],
    private readonly maker: RowMaker,
    private inOthersRow: boolean,
  ) {
    const marks: string[] = [];
    layout.notations.forEach((notation, index) => {
      if (notation && columns[index].type === 'number')
        marks[layout.places[index]] = notation.sure ? notation.mark : '';
    });
    this.cutter = new RecordCutter(layout.dialect, false, marks);
    this.header = new RepeatedHeader(
      layout.names,
      layout.namesInQuotes,
      columns.some(({ type }) => type === 'string' || type === 'function'),
    );
    const mayBeEmpty = columns.length > 0 && columns.every(({ optional, type }) => optional || type === 'string');
    this.requiredTexts = mayBeEmpty ? layout.places.filter((_, index) => !columns[index].optional) : undefined;
    if (inOthersRow) this.cutter.startInQuotes();
  }

  get linesRead(): number {
    return this.cutter.linesRead;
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

  /** It is short, so that V8 inlines it and need not make a row that `visit` only takes apart. */
  next(): unknown {
    if (this.coming >= this.usualEnd && !this.findRow()) return END;
    this.cutter.record = this.coming++;
    return this.maker.make(this.cutter);
  }

  private findRow(): boolean {
    const { cutter } = this;
    for (; this.coming < cutter.size || this.cutBatch(); this.coming++) {
      this.usualEnd = this.firstUnusual();
      cutter.record = this.coming;
      if (this.coming < this.usualEnd || this.isRow()) return true;
    }
    return false;
  }

  private cutBatch(): boolean {
    const { cutter } = this;
    if (this.ending && !cutter.unfinished) return false;
    const found = (!this.inOthersRow || this.passOthersRow()) && cutter.next(BATCH);
    this.coming = this.usualEnd = 0;
    if (found) for (const { prepare } of this.maker.readers) prepare?.(cutter);
    return found;
  }

  /** The first record from the next on that may be blank, of a wrong width, or the header. */
  private firstUnusual(): number {
    const { header } = this;
    const { bounds, codes, firsts, size } = this.cutter;
    const width = 2 * Math.min(this.layout.most, 2 ** 28);
    let record = this.coming;
    for (; record < size; record++) {
      const first = firsts[record];
      if (firsts[record + 1] - first !== width || header.mayBe(bounds, first, codes)) break;
      if (bounds[first] === bounds[first + 1] || codes[bounds[first]] <= 0x20) break;
    }
    return record;
  }

  private isRow(): boolean {
    const { cutter } = this;
    if (cutter.isEmpty()) return this.isEmptyRow();
    if (this.header.is(cutter)) return false;
    this.checkWidth();
    return true;
  }

  private isEmptyRow(): boolean {
    const { cutter, layout, requiredTexts } = this;
    if (requiredTexts === undefined || cutter.count < layout.least || cutter.count > layout.widest) return false;
    for (const place of requiredTexts) if (!cutter.isQuoted(place)) return false;
    return true;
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
