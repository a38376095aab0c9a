import { Fault, quoted } from '../text/fault.js';
import type { Give, Parser } from '../text/parser.js';
import { cellReader } from './cell-readers.js';
import { TextCache } from './cells/text-cache.js';
import type { Column } from './columns.js';
import type { Layout } from './layout.js';
import { RecordCutter } from './record-cutter.js';
import { RepeatedHeader } from './repeated-header.js';
import { type Judge, type RowCode, rowCode } from './row-code.js';

/** How many distinct texts the columns of one call keep between them. */
const CACHED_TEXTS = 2 ** 14;

/** Makes the parsers of one call. Files of the same layout share their compiled code. */
export class RowParsers {
  private readonly codes = new Map<string, RowCode>();
  private readonly caches: readonly (TextCache | undefined)[];

  constructor(private readonly columns: readonly Column[]) {
    const texts = columns.filter(({ type }) => type === 'string').length;
    this.caches = columns.map(({ type }) => (type === 'string' ? new TextCache(CACHED_TEXTS / texts) : undefined));
  }

  /** `inQuotes`: the text starts within a row, which is another rank's. */
  create(layout: Layout, inQuotes: boolean): Parser {
    const { dialect, places, notations } = layout;
    const key = JSON.stringify([dialect, places, notations, widthOf(layout)]);
    const code = this.codes.get(key) ?? this.codeFor(layout);
    this.codes.set(key, code);
    return new RowParser(layout, this.columns, code, inQuotes);
  }

  private codeFor(layout: Layout): RowCode {
    const { dialect, places, notations } = layout;
    const readers = this.columns.map((column, index) =>
      cellReader(column, places[index], notations[index], dialect, this.caches[index]),
    );
    return rowCode(dialect, widthOf(layout), readers);
  }
}

/** How many cells a row is expected to have. */
const widthOf = ({ least, most }: Layout): number => (Number.isFinite(most) ? most : least);

class RowParser implements Parser, Judge {
  private readonly cutter: RecordCutter;
  private readonly header: RepeatedHeader;
  /** The cells that need quotes for a row of empty cells to count. Without them, no such row does. */
  private readonly requiredTexts: readonly number[] | undefined;
  private readonly width: number;
  private ending = false;

  constructor(
    private readonly layout: Layout,
    columns: readonly Column[],
    private readonly code: RowCode,
    private inOthersRow: boolean,
  ) {
    this.width = widthOf(layout);
    this.cutter = new RecordCutter(layout.dialect, false, this.width);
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

  each(give: Give): void {
    const { cutter } = this;
    const { giveNext, giveCurrent } = this.code;
    const goesOn =
      !cutter.unfinished ||
      (this.inOthersRow ? this.passOthersRow() : cutter.next() && giveCurrent(cutter, this, give));
    if (goesOn && !this.ending) while (giveNext(cutter, this, give));
  }

  isRow(): boolean {
    return this.looksUsual() || this.isUnusualRow();
  }

  /** A quick test that the record is not blank, of a wrong width, or the header. */
  private looksUsual(): boolean {
    const { bounds, codes, count } = this.cutter;
    const start = bounds[0];
    return count === this.width && start !== bounds[1] && codes[start] > 0x20 && !this.header.mayBe(bounds, codes);
  }

  private isUnusualRow(): boolean {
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
