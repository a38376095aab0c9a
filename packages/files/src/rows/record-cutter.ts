import { Fault, quoted } from '../text/fault.js';
import { narrow, patternOf, seek, SLACK } from './cells/narrow.js';
import { scanNumber } from '../text/numbers.js';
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

/** Records are cut, and their columns read, this many at a time: short loops are far quicker than a call for each. */
export const BATCH = 256;

const LF = 0x0a;
const CR = 0x0d;
const QUOTE = 0x22;
const NO_MARK = 0x100;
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
  /** How many records the latest batch has. */
  size = 0;
  /** The starts and ends of their cells, without the quotes around them. Record `i` has those from `firsts[i]` on. */
  bounds = new Int32Array(64);
  readonly firsts = new Int32Array(BATCH + 1);
  /** For each of those cells whose place has a mark: its number if that is written plainly, or else NaN. */
  numbers = new Float64Array(32).fill(NaN);
  /** Whether one of the cells may hold a quote that is written twice. */
  hasEscapes = false;
  /** The record that `cell` and the like speak of. It is `size` for one that is faulty or unfinished. */
  record = 0;
  linesRead = 0;
  /** Whether the block has ended inside a quoted cell. */
  unfinished = false;

  private readonly delimiter: string;
  private readonly delimiterCode: number;
  private readonly pattern: number;
  /** By place: the code of the decimal mark, `NO_MARK` for integers only, or 0 where no number is wanted. */
  private readonly marks: Int32Array;
  private readonly comments: readonly string[];
  private readonly padded: boolean;
  /** The delimiter's code if a cell is simply all up to that, or else -1. */
  private readonly simpleCode: number;
  /** Where each record began. */
  private readonly lines = new Float64Array(BATCH + 1);
  /** Where the next record starts. */
  private at = 0;
  /** The text so far of the unfinished record. */
  private held = '';
  private heldLine = 0;

  /**
   * A `lenient` one only looks for the ends of records, and leaves faults to the one that reads them.
   * `marks` has the decimal mark of each place at which numbers are read on the way.
   */
  constructor(
    { delimiter, padded, comments }: Dialect,
    public lenient = false,
    marks: readonly (string | undefined)[] = [],
  ) {
    this.marks = Int32Array.from(marks, (mark) => {
      // A number must not run over a delimiter.
      if (mark === undefined || /^[\d-]/.test(delimiter)) return 0;
      return mark === '' || delimiter.startsWith(mark) ? NO_MARK : mark.charCodeAt(0);
    });
    this.delimiter = delimiter;
    this.pattern = patternOf(delimiter.charCodeAt(0));
    this.delimiterCode = this.pattern & 0xff;
    this.comments = comments;
    this.padded = padded || delimiter === SPACES;
    this.simpleCode =
      !this.padded && delimiter.length === 1 && this.delimiterCode < 0x80 && delimiter !== WHOLE_LINE
        ? this.delimiterCode
        : -1;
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

  /** Cuts a batch of up to `most` records, and turns to the first. Gives `false` if the block holds no further whole one. */
  next(most = 1): boolean {
    this.size = this.record = 0;
    this.hasEscapes = false;
    if (this.unfinished) this.resume();
    else this.cut(most);
    return this.size > 0;
  }

  /** Where the record began. */
  get line(): number {
    return this.lines[this.record];
  }

  /** How many cells it has. */
  get count(): number {
    return (this.firsts[this.record + 1] - this.firsts[this.record]) >> 1;
  }

  cell(index: number): string {
    const at = this.firsts[this.record] + 2 * index;
    const cell = this.text.slice(this.bounds[at], this.bounds[at + 1]);
    return this.hasEscapes && this.isQuoted(index) ? cell.replaceAll('""', '"') : cell;
  }

  cells(): string[] {
    const cells = [];
    for (let index = 0; index < this.count; index++) cells.push(this.cell(index));
    return cells;
  }

  isQuoted(index: number): boolean {
    const start = this.bounds[this.firsts[this.record] + 2 * index];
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

  private cut(most: number): void {
    const { codes, words, firsts, lines, marks, pattern, simpleCode } = this;
    const { length } = this.text;
    // The rest of a record is no comment, whatever it starts with.
    const hasComments = this.comments.length > 0 && !this.unfinished;
    let { at, bounds, numbers } = this;
    let used = 0;
    let size = 0;
    while (size < most) {
      if (hasComments) at = this.pastComments(at);
      if (at >= length) break;
      const start = at;
      lines[size] = this.linesRead + 1;
      if (simpleCode < 0) at = this.pastPadding(at);
      for (let place = 0; ; place++) {
        if (used === bounds.length) {
          this.widen();
          ({ bounds, numbers } = this);
        }
        const isQuoted = codes[at] === QUOTE;
        bounds[used] = isQuoted ? ++at : at;
        const mark = place < marks.length ? marks[place] : 0;
        if (mark !== 0) at = scanNumber(codes, at, mark, numbers, used >> 1);
        const numberEnd = at;
        let code = codes[at];
        if (isQuoted) {
          if ((at = this.closingQuote(at)) < 0) return this.hold(start, size);
        } else if (code !== simpleCode && code !== LF) at = seek(words, at, pattern);
        let end = isQuoted ? at++ : at;
        code = codes[at];
        if (code !== simpleCode && (simpleCode < 0 || !endsLine(code))) {
          bounds[used + 1] = end;
          at = isQuoted ? this.pastQuoted(at, used, size) : this.pastBare(at, used);
          end = bounds[used + 1];
          code = codes[at];
        }
        if (mark !== 0 && end !== numberEnd) numbers[used >> 1] = NaN;
        bounds[used + 1] = end;
        used += 2;
        if (code === simpleCode) at++;
        else if (endsLine(code)) break;
        else if (endsLine(codes[(at = this.pastPadding(at + this.delimiter.length))]) && this.delimiter === SPACES)
          break;
      }
      at = this.pastLineEnd(at);
      firsts[++size] = used;
    }
    this.at = at;
    this.size = size;
  }

  private pastLineEnd(at: number): number {
    this.linesRead++;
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

  /** Gives the end of the cell at `bounds[bound]`, whose closing quote is before `from`. */
  private pastQuoted(from: number, bound: number, record: number): number {
    const end = this.cellEnd(from);
    if (end === from || this.lenient) return end;
    const after = this.text.slice(from, end);
    if (after.trim() === '') return end;
    this.record = record;
    const cell = this.cell((bound - this.firsts[record]) >> 1);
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
    }
    return at;
  }

  /** Ends the batch before a record that starts at `start` and goes on in the next block. */
  private hold(start: number, size: number): void {
    this.held = this.text.slice(start);
    this.heldLine = this.lines[size];
    this.at = this.text.length;
    this.size = size;
    this.unfinished = true;
  }

  /** Looks for the end of the unfinished record, and then cuts it again as a whole. */
  private resume(): void {
    const { held, heldLine, lenient, text } = this;
    if (this.at < text.length) {
      this.load(`"${text}`);
      this.lenient = true;
      this.cut(1);
      this.unfinished = this.size === 0;
      [this.held, this.heldLine, this.lenient] = [lenient ? '' : held + text, heldLine, lenient];
    }
    this.lines[0] = heldLine;
    if (lenient) return;
    if (this.size === 0) {
      if (this.held.length <= sizes.record) return;
      throw new Fault(`A quote in this row is not closed within ${recordLimit()}. ${QUOTE_REMEDY}`);
    }
    this.load(this.held);
    [this.held, this.linesRead] = ['', heldLine - 1];
    this.cut(1);
  }

  private widen(): void {
    const bounds = new Int32Array(2 * this.bounds.length);
    const numbers = new Float64Array(this.bounds.length).fill(NaN);
    bounds.set(this.bounds);
    numbers.set(this.numbers);
    [this.bounds, this.numbers] = [bounds, numbers];
  }
}

export const QUOTE_REMEDY =
  'A cell that starts with a quote must end with one, and a quote inside it is written twice.';
