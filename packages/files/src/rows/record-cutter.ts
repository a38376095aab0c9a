import { Fault, quoted } from '../text/fault.js';
import { narrow, patternOf, seek, SLACK } from './cells/narrow.js';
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

/** From `begin`: the block has no further record. From `cutCell`: it ends inside the cell's quotes. */
export const BLOCK_END = -1;

const LF = 0x0a;
const CR = 0x0d;
const QUOTE = 0x22;
const QUOTES = patternOf(QUOTE);
const isBlank = (code: number): boolean => code === 0x20 || code === 0x09;
const endsLine = (code: number): boolean => code === LF || code === CR;

/**
 * Cuts blocks of whole lines into records of cells, in one pass and without making strings. It is the one grammar of rows:
 * finding a header, placing the cuts between ranks and reading all use it. A quote opens a cell only at the cell's start.
 */
export class RecordCutter {
  text = '';
  /** Two views of `text` as `narrow` gives it. */
  codes = Buffer.alloc(0);
  words = new DataView(this.codes.buffer);
  /** How many cells the latest record has, and the line on which it began. */
  count = 0;
  line = 0;
  /** The starts and ends of those cells, without the quotes around them. */
  bounds: Int32Array;
  /** For each of them: its number if the code of a row has read that on its way, or else NaN. */
  numbers: Float64Array;
  /** Whether one of the cells may hold a quote that is written twice. */
  hasEscapes = false;
  linesRead = 0;
  /** Whether the block has ended inside a quoted cell. */
  unfinished = false;

  private readonly delimiter: string;
  private readonly delimiterCode: number;
  private readonly pattern: number;
  private readonly comments: readonly string[];
  private readonly padded: boolean;
  private readonly simpleCode: number;
  /** Where the record that is being cut starts, or else the next. */
  private at = 0;
  /** The text so far of the unfinished record. */
  private held = '';

  /** A `lenient` one only looks for the ends of records, and leaves faults to the one that reads them. */
  constructor(
    dialect: Dialect,
    public lenient = false,
    width = 0,
  ) {
    const { delimiter, padded, comments } = dialect;
    this.bounds = new Int32Array(2 * (width + 1));
    this.numbers = new Float64Array(width + 1);
    this.delimiter = delimiter;
    this.pattern = patternOf(delimiter.charCodeAt(0));
    this.delimiterCode = this.pattern & 0xff;
    this.comments = comments;
    this.padded = padded || delimiter === SPACES;
    this.simpleCode = simpleCodeOf(dialect);
  }

  /** Takes the first line for the inside of a quoted cell. */
  startInQuotes(): void {
    this.unfinished = true;
  }

  load(text: string): void {
    if (this.codes.length < text.length + SLACK) {
      this.codes = Buffer.alloc(text.length + (text.length >> 3) + SLACK);
      this.words = new DataView(this.codes.buffer);
    }
    narrow(text, this.codes);
    this.text = text;
    this.at = 0;
  }

  /** Cuts a record. Gives `false` if the block holds no further whole one. */
  next(): boolean {
    return this.unfinished ? this.resume() : this.cut();
  }

  /** Gives the start of the next record's first cell. */
  begin(): number {
    // The rest of a record is no comment, whatever it starts with.
    if (this.comments.length > 0 && !this.unfinished) this.at = this.pastComments(this.at);
    if (this.at >= this.text.length) return BLOCK_END;
    this.line = this.linesRead + 1;
    this.hasEscapes = false;
    return this.padded ? this.pastPadding(this.at) : this.at;
  }

  /** Gives the start of the next cell, or `~start` of the next record if this cell was the last. */
  cutCell(start: number, place: number): number {
    if (place === this.numbers.length) this.widen();
    const { bounds, codes, simpleCode } = this;
    const isQuoted = codes[start] === QUOTE;
    let at = isQuoted ? this.closingQuote(start + 1) : seek(this.words, start, this.pattern);
    if (at < 0) return BLOCK_END;
    this.numbers[place] = NaN;
    bounds[2 * place] = isQuoted ? start + 1 : start;
    bounds[2 * place + 1] = isQuoted ? at++ : at;
    if (codes[at] !== simpleCode && (simpleCode < 0 || !endsLine(codes[at])))
      at = isQuoted ? this.pastQuoted(at, place) : this.pastBare(at, 2 * place);
    if (codes[at] === simpleCode) return at + 1;
    if (!endsLine(codes[at])) {
      at = this.pastPadding(at + this.delimiter.length);
      if (this.delimiter !== SPACES || !endsLine(codes[at])) return at;
    }
    return ~this.pastLineEnd(at);
  }

  /** Cuts the rest of a record of which `count` cells are cut. `from` is what the last of those gave. */
  finish(from: number, count: number): boolean {
    let at = from;
    this.count = count;
    while (at >= 0) at = this.cutCell(at, this.count++);
    if (at === BLOCK_END) return this.hold();
    this.endRecord(~at, this.count);
    return true;
  }

  endRecord(next: number, count: number): void {
    this.at = next;
    this.count = count;
    this.linesRead++;
  }

  cell(index: number): string {
    const cell = this.text.slice(this.bounds[2 * index], this.bounds[2 * index + 1]);
    return this.hasEscapes && this.isQuoted(index) ? cell.replaceAll('""', '"') : cell;
  }

  cells(): string[] {
    const cells = [];
    for (let index = 0; index < this.count; index++) cells.push(this.cell(index));
    return cells;
  }

  isQuoted(index: number): boolean {
    const start = this.bounds[2 * index];
    return start > 0 && this.codes[start - 1] === QUOTE;
  }

  /** How many cells there are without the empty ones at the end. */
  get filled(): number {
    let { count } = this;
    while (count > 0 && this.cell(count - 1).trim() === '') count--;
    return count;
  }

  /** A line of nothing but spaces and delimiters. */
  isEmpty(): boolean {
    // In a file of one column, quotes tell an empty text from a blank line.
    return this.filled === 0 && (this.count > 1 || !this.isQuoted(0));
  }

  private cut(): boolean {
    const at = this.begin();
    return at !== BLOCK_END && this.finish(at, 0);
  }

  private pastLineEnd(at: number): number {
    return this.codes[at] === CR && this.codes[at + 1] === LF ? at + 2 : at + 1;
  }

  /** Gives -1 if the block has none. */
  private closingQuote(from: number): number {
    const { codes, words } = this;
    const { length } = this.text;
    for (let at = from; at < length && (at = seek(words, at, QUOTES)) < length; at++) {
      const code = codes[at];
      if (code === QUOTE) {
        if (codes[at + 1] !== QUOTE) return at;
        this.hasEscapes = true;
        at++;
      } else if (code === LF || (code === CR && (at + 1 === length || codes[at + 1] !== LF))) this.linesRead++;
    }
    return -1;
  }

  /** Gives the end of the cell at `place`, whose closing quote is before `from`. */
  private pastQuoted(from: number, place: number): number {
    const end = this.cellEnd(from);
    if (end === from || this.lenient) return end;
    const after = this.text.slice(from, end);
    if (after.trim() === '') return end;
    const cell = this.cell(place);
    throw new Fault(`The quoted cell ${quoted(cell)} is followed by ${quoted(after)}. ${QUOTE_REMEDY}`);
  }

  /** The same for a cell without quotes that reaches at least to `from`. */
  private pastBare(from: number, bound: number): number {
    const { bounds, codes } = this;
    const end = this.cellEnd(from);
    let last = end;
    if (this.padded) while (last > bounds[bound] && isBlank(codes[last - 1])) last--;
    bounds[bound + 1] = last;
    return end;
  }

  private cellEnd(from: number): number {
    const { codes, delimiter, delimiterCode, text } = this;
    let at = from;
    if (delimiter === SPACES) while (!endsLine(codes[at]) && !isBlank(codes[at])) at++;
    else while (!endsLine(codes[at]) && !(codes[at] === delimiterCode && text.startsWith(delimiter, at))) at++;
    return at;
  }

  private pastPadding(from: number): number {
    if (!this.padded) return from;
    const { codes } = this;
    const tabsPad = this.delimiter !== '\t';
    let at = from;
    while (tabsPad ? isBlank(codes[at]) : codes[at] === 0x20) at++;
    return at;
  }

  private pastComments(from: number): number {
    const { codes, comments, text } = this;
    let at = from;
    while (comments.some((prefix) => text.startsWith(prefix, at))) {
      while (!endsLine(codes[at])) at++;
      at = this.pastLineEnd(at);
      this.linesRead++;
    }
    return at;
  }

  /** Keeps a record that goes on in the next block. */
  private hold(): false {
    this.held = this.text.slice(this.at);
    this.at = this.text.length;
    this.unfinished = true;
    return false;
  }

  /** Looks for the end of the unfinished record, and then cuts it again as a whole. */
  private resume(): boolean {
    const { held, line, lenient, text } = this;
    let ends = false;
    if (this.at < text.length) {
      this.load(`"${text}`);
      this.lenient = true;
      ends = this.cut();
      this.unfinished = !ends;
      [this.held, this.line, this.lenient] = [lenient ? '' : held + text, line, lenient];
    }
    if (lenient) return ends;
    if (!ends) {
      if (this.held.length <= sizes.record) return false;
      throw new Fault(`A quote in this row is not closed within ${recordLimit()}. ${QUOTE_REMEDY}`);
    }
    this.load(this.held);
    [this.held, this.linesRead] = ['', line - 1];
    return this.cut();
  }

  private widen(): void {
    const bounds = new Int32Array(2 * this.bounds.length);
    const numbers = new Float64Array(this.bounds.length);
    bounds.set(this.bounds);
    numbers.set(this.numbers);
    [this.bounds, this.numbers] = [bounds, numbers];
  }
}

/** The delimiter's code if a cell without quotes is simply all up to that, or else -1. */
export function simpleCodeOf({ delimiter, padded }: Dialect): number {
  const isSimple = !padded && delimiter.length === 1 && delimiter !== SPACES && delimiter !== WHOLE_LINE;
  return isSimple && delimiter.charCodeAt(0) < 0x80 ? delimiter.charCodeAt(0) : -1;
}

export const QUOTE_REMEDY =
  'A cell that starts with a quote must end with one, and a quote inside it is written twice.';
