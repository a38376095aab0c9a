import { Fault, quoted } from '../text/fault.js';
import { indexOrEnd, LineCursor } from '../text/line-cursor.js';
import { recordLimit, sizes } from '../text/sizes.js';

/** As a delimiter: any run of spaces and tabs. */
export const SPACES = ' ';
/** As a delimiter: none, since no line holds it. */
export const WHOLE_LINE = '\n';

export interface Dialect {
  readonly delimiter: string;
  /** Whether spaces around a cell are no part of it. */
  readonly padded: boolean;
  readonly comments: readonly string[];
}

const QUOTE = 0x22;
const isBlank = (code: number): boolean => code === 0x20 || code === 0x09;

/**
 * Cuts blocks of whole lines into records of cells. It is the one grammar of rows: finding a header, placing the cuts
 * between ranks and reading all use it. A quote opens a cell only at the cell's start.
 */
export class RecordCutter {
  readonly lines: LineCursor;
  /** The current record: cell `i` is `text` from `bounds[2 * i]` to `bounds[2 * i + 1]`. */
  text = '';
  readonly bounds: number[] = [];
  count = 0;
  /** Where it began. */
  line = 0;

  private readonly delimiter: string;
  private readonly padded: boolean;
  /** The delimiter's code, if lines without quotes need no more than a search for it. */
  private readonly plainCode: number;
  private nextQuote = -1;
  /** The cells so far of a record with quotes, and the indexes of those that were `""`. */
  private cells: string[] = [];
  private quotedEmpty: number[] = [];
  /** The text so far of a quoted cell that goes on in the next block. */
  private open: string | undefined;

  /** A `lenient` one only looks for the ends of records, and leaves faults to the one that reads them. */
  constructor(
    dialect: Dialect,
    public lenient = false,
  ) {
    this.lines = new LineCursor(dialect.comments);
    this.delimiter = dialect.delimiter;
    this.padded = dialect.padded || dialect.delimiter === SPACES;
    this.plainCode = dialect.delimiter.length === 1 && !dialect.padded ? dialect.delimiter.charCodeAt(0) : -1;
  }

  get unfinished(): boolean {
    return this.open !== undefined;
  }

  /** Takes the first line for the inside of a quoted cell. */
  startInQuotes(): void {
    this.open = '';
  }

  load(text: string): void {
    this.lines.load(text);
    this.nextQuote = -1;
  }

  /** Gives `false` if the block holds no further whole record. */
  next(): boolean {
    const { lines } = this;
    if (this.open !== undefined) return lines.advance() && this.cutWithQuotes();
    if (!lines.advancePastComments()) return false;
    this.line = lines.number;
    if (this.nextQuote < lines.start) this.nextQuote = indexOrEnd(lines.text, '"', lines.start);
    if (this.quotedEmpty.length > 0) this.quotedEmpty = [];
    if (this.nextQuote < lines.end || this.plainCode < 0) return this.cutWithQuotes();
    this.text = lines.text;
    this.count = this.plainCode === 0x20 ? this.cutAtBlanks() : this.cutAtCode();
    return true;
  }

  cell(index: number): string {
    return this.text.slice(this.bounds[2 * index], this.bounds[2 * index + 1]);
  }

  /** Whether the cell was written as `""`. */
  isQuotedEmpty(index: number): boolean {
    return this.quotedEmpty.includes(index);
  }

  /** How many cells there are without the empty ones at the end. */
  get filled(): number {
    let { count } = this;
    while (count > 0 && this.cell(count - 1).trim() === '') count--;
    return count;
  }

  /** A line of nothing but spaces and delimiters. */
  isEmpty(): boolean {
    const { bounds } = this;
    const first = this.count > 0 && bounds[0] < bounds[1] ? this.text.charCodeAt(bounds[0]) : 0;
    if (first > 0x20) return false;
    // In a file of one column, quotes are the only way to write a row whose cell is empty.
    return this.filled === 0 && (this.count !== 1 || !this.isQuotedEmpty(0));
  }

  private cutAtCode(): number {
    const { text, bounds, plainCode } = this;
    const { start, end } = this.lines;
    let used = 0;
    bounds[used++] = start;
    for (let at = start; at < end; at++) {
      if (text.charCodeAt(at) !== plainCode) continue;
      bounds[used++] = at;
      bounds[used++] = at + 1;
    }
    bounds[used++] = end;
    return used >> 1;
  }

  private cutAtBlanks(): number {
    const { bounds } = this;
    const { start, end } = this.lines;
    let used = 0;
    for (let at = this.pastPadding(start); at < end; at = this.pastPadding(at)) {
      bounds[used++] = at;
      bounds[used++] = at = this.cellEnd(at);
    }
    return used >> 1;
  }

  private cutWithQuotes(): boolean {
    const { lines, cells, delimiter } = this;
    const { text } = lines;
    for (let at = lines.start; at <= lines.end; at += delimiter.length) {
      if (this.open === undefined) {
        if (this.padded) at = this.pastPadding(at);
        if (delimiter === SPACES && at === lines.end) break;
        if (text.charCodeAt(at) !== QUOTE) {
          const cell = text.slice(at, (at = this.cellEnd(at)));
          cells.push(this.padded ? cell.trimEnd() : cell);
          continue;
        }
        at++;
      }
      at = this.takeQuoted(at);
      if (this.open !== undefined) return false;
    }
    let place = 0;
    for (let index = 0; index < cells.length; index++) {
      this.bounds[2 * index] = place;
      this.bounds[2 * index + 1] = place += cells[index].length;
    }
    this.text = cells.join('');
    this.count = cells.length;
    this.cells = [];
    return true;
  }

  /** Takes the inside of a quoted cell from `from` on. Gives the cell's end, unless it stays open. */
  private takeQuoted(from: number): number {
    const { lines } = this;
    const { text } = lines;
    let quote = indexOrEnd(text, '"', from);
    const firstQuote = quote;
    while (text.charCodeAt(quote + 1) === QUOTE) quote = indexOrEnd(text, '"', quote + 2);
    const part = text.slice(from, quote);
    const cell = (this.open ?? '') + (quote === firstQuote ? part : part.replaceAll('""', '"'));
    while (lines.next <= quote && lines.advance());
    if (quote === text.length) {
      const tooLong = this.cells.reduce((sum, { length }) => sum + length, cell.length) > sizes.record;
      if (tooLong && !this.lenient)
        throw new Fault(`A quote in this row is not closed within ${recordLimit()}. ${QUOTE_REMEDY}`);
      this.open = this.lenient && tooLong ? '' : cell;
      return quote;
    }
    this.open = undefined;
    if (cell === '') this.quotedEmpty.push(this.cells.length);
    this.cells.push(cell);
    const end = this.cellEnd(quote + 1);
    if (end === quote + 1 || this.lenient || text.slice(quote + 1, end).trim() === '') return end;
    const after = quoted(text.slice(quote + 1, end));
    throw new Fault(`The quoted cell ${quoted(cell)} is followed by ${after}. ${QUOTE_REMEDY}`);
  }

  private cellEnd(from: number): number {
    const { delimiter } = this;
    const { text, end } = this.lines;
    const first = delimiter.charCodeAt(0);
    let at = from;
    if (delimiter === SPACES) while (at < end && !isBlank(text.charCodeAt(at))) at++;
    else while (at < end && !(text.charCodeAt(at) === first && text.startsWith(delimiter, at))) at++;
    return at;
  }

  private pastPadding(from: number): number {
    const { text, end } = this.lines;
    const tabsPad = this.delimiter !== '\t';
    let at = from;
    while (at < end && (tabsPad ? isBlank(text.charCodeAt(at)) : text.charCodeAt(at) === 0x20)) at++;
    return at;
  }
}

export const QUOTE_REMEDY =
  'A cell that starts with a quote must end with one, and a quote inside it is written twice.';
