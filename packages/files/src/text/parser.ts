import { copyOf, LineCursor } from './line-cursor.js';

/** What `next` gives when its block is used up. */
export const END = Symbol('end');

export interface Records<T> {
  next(): T | typeof END;
}

/** Makes records of blocks of whole lines. */
export interface Parser<T> extends Records<T> {
  load(text: string): void;
  readonly linesRead: number;
  /** Where the latest record began, from 1. */
  readonly line: number;
  /** Whether that record goes on in the next block. */
  readonly unfinished: boolean;
  /** Makes the unfinished record the last. */
  endAfterRecord?(): void;
}

export class LineParser implements Parser<unknown> {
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

  next(): unknown {
    const { lines } = this;
    return lines.advancePastComments() ? copyOf(lines.text, lines.start, lines.end) : END;
  }
}
