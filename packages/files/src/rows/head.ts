import { Fault } from '../text/fault.js';
import { LineCursor } from '../text/line-cursor.js';
import type { TextFile } from '../text/text-file.js';
import { type Dialect, RecordCutter, SPACES, WHOLE_LINE } from './record-cutter.js';

/** The layout of a file is told from this many lines, not counting comments and blank ones. */
const HEAD_LINES = 100;
/** Or from fewer, if they are this long. */
const HEAD_CHARACTERS = 4 * 2 ** 20;

/** Those that are tried if none is given, beside spaces and none at all. */
export const DELIMITERS = [',', '\t', ';', '|'];

export interface HeadRecord {
  readonly cells: readonly string[];
  /** How many there are without the empty ones at the end. */
  readonly filled: number;
  readonly inQuotes: readonly boolean[];
  /** Whether the first cell is in quotes, with nothing after them. */
  readonly startsQuoted: boolean;
  readonly line: number;
  readonly lastLine: number;
}

/** Records of the head, as one delimiter cuts them. */
export interface Table {
  readonly delimiter: string;
  readonly records: readonly HeadRecord[];
}

/** The first lines of a file. They do not depend on the blocks, so every rank that reads the file sees the same. */
export class Head {
  private readonly cuts = new Map<string, readonly HeadRecord[]>();

  private constructor(
    private readonly text: string,
    private readonly comments: readonly string[],
    /** How many comments and blank lines come before the text. */
    private readonly skipped: number,
    /** The last of those comments, without its prefix. */
    private readonly remark: string,
    /** What cut the head short. It is raised when the reading gets there. */
    readonly fault: Fault | undefined,
  ) {}

  static async of(file: TextFile, comments: readonly string[]): Promise<Head> {
    const lines = new LineCursor([]);
    let text = '';
    let remark = '';
    let skipped = 0;
    let counted = 0;
    try {
      for await (const block of file.blocks(file.start, Infinity)) {
        lines.load(block);
        let from = 0;
        let full = false;
        while (!full && lines.advance()) {
          const line = block.slice(lines.start, lines.end);
          const prefix = comments.find((comment) => line.startsWith(comment));
          if (prefix !== undefined && counted === 0) remark = line.slice(prefix.length).trimStart() || remark;
          if (prefix !== undefined || line.trim() === '') continue;
          if (counted++ === 0) [from, skipped] = [lines.start, lines.number - 1];
          full = counted === HEAD_LINES || (counted > 1 && text.length + lines.end - from > HEAD_CHARACTERS);
        }
        if (counted > 0) text += block.slice(from, lines.next);
        if (full) break;
      }
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      return new Head(text, comments, skipped, remark, error.ahead(lines.number));
    }
    return new Head(text, comments, skipped, remark, undefined);
  }

  /** The same, for a header that is written as a comment, as NumPy writes it. */
  uncommented(): Head {
    const { text, comments, skipped, remark, fault } = this;
    if (remark !== '') return new Head(`${remark}\n${text}`, comments, skipped - 1, '', fault);
    return new Head(text.replace(/^#+ */gm, ''), comments, skipped, '', fault);
  }

  /** Objects of JSON have commas enough to pass for rows without a header. */
  checkIsNoJson(): void {
    if (!/^\s*(\[\s*)?\{\s*"[^"]*"\s*:/.test(this.text)) return;
    const problem = 'The file holds JSON, not a table. Read it with forEachJson.';
    throw new Fault(problem, 'ERR_FILE_UNSUPPORTED').ahead(this.skipped);
  }

  /** Gives the records that are whole and not empty. */
  cutBy(delimiter: string): Table {
    // All delimiters that the text lacks cut it alike.
    const occurs = delimiter === SPACES ? /[ \t]/.test(this.text) : this.text.includes(delimiter);
    const key = occurs ? delimiter : WHOLE_LINE;
    const records = this.cuts.get(key) ?? this.recordsBy(key);
    this.cuts.set(key, records);
    return { delimiter, records };
  }

  private recordsBy(delimiter: string): HeadRecord[] {
    const cutter = new RecordCutter(this.dialect(delimiter, true), true);
    const records: HeadRecord[] = [];
    for (cutter.load(this.text); cutter.next();) {
      if (cutter.isEmpty()) continue;
      const after = cutter.bounds[1] + 1;
      const startsQuoted =
        cutter.isQuoted(0) && (this.text.startsWith(delimiter, after) || /^[\r\n]?$/.test(this.text.charAt(after)));
      const [line, lastLine] = [cutter.line + this.skipped, cutter.linesRead + this.skipped];
      const cells = cutter.cells();
      const inQuotes = cells.map((_, place) => cutter.isQuoted(place));
      records.push({ cells, filled: cutter.filled, inQuotes, startsQuoted, line, lastLine });
    }
    return records;
  }

  dialect(delimiter: string, padded: boolean): Dialect {
    return { delimiter, padded, comments: this.comments };
  }

  /** The first line of a record, as it stands in the file. */
  lineOf(record: HeadRecord): string {
    return this.text.split(/\r\n|\r|\n/, record.line - this.skipped).at(-1) ?? '';
  }

  /** Those of the usual delimiters that the first line holds. */
  get firstDelimiters(): string[] {
    const [line] = this.text.split(/[\r\n]/, 1);
    return DELIMITERS.filter((delimiter) => line.includes(delimiter));
  }

  get hasQuote(): boolean {
    return this.text.includes('"');
  }

  get firstLine(): number {
    return this.skipped + 1;
  }
}
