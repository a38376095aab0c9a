import { copyOf, LineCursor } from './line-cursor.js';

/** Takes a record, and tells whether the next may follow at once. */
export type Give = (record: unknown) => boolean;

export interface Records {
  /** Goes on until its block is used up, or `give` declines. */
  each(give: Give): void;
}

/** Makes records of blocks of whole lines. */
export interface Parser extends Records {
  load(text: string): void;
  readonly linesRead: number;
  /** Where the latest record began, from 1. */
  readonly line: number;
  /** Whether that record goes on in the next block. */
  readonly unfinished: boolean;
  /** Makes the unfinished record the last. */
  endAfterRecord?(): void;
}

export class LineParser implements Parser {
  readonly unfinished = false;
  protected readonly lines: LineCursor;

  constructor(comments: readonly string[]) {
    this.lines = new LineCursor(comments);
  }

  get linesRead(): number {
    return this.lines.number;
  }

  get line(): number {
    return this.lines.number;
  }

  load(text: string): void {
    this.lines.load(text);
  }

  each(give: Give): void {
    const { lines } = this;
    while (lines.advancePastComments() && give(copyOf(lines.text, lines.start, lines.end)));
  }
}
