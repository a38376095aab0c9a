/** Steps through the lines of blocks of text. */
export class LineCursor {
  text = '';
  /** The current line, without its end. */
  start = 0;
  end = 0;
  /** Where the next line starts. */
  next = 0;
  /** How many lines there have been, with the current one. */
  number = 0;
  // Each is searched for once, since a file may have none.
  private nextLf = -1;
  private nextCr = -1;

  constructor(private readonly comments: readonly string[]) {}

  load(text: string): void {
    this.text = text;
    this.start = this.end = this.next = 0;
    this.nextLf = this.nextCr = -1;
  }

  /** Gives `false` at the end of the block. */
  advance(): boolean {
    const { text, next: start } = this;
    if (start >= text.length) return false;
    if (this.nextLf < start) this.nextLf = indexOrEnd(text, '\n', start);
    if (this.nextCr < start) this.nextCr = indexOrEnd(text, '\r', start);
    const { nextLf, nextCr } = this;
    this.start = start;
    this.end = nextLf < nextCr ? nextLf : nextCr;
    this.next = (nextLf === nextCr + 1 ? nextLf : this.end) + 1;
    this.number++;
    return true;
  }

  advancePastComments(): boolean {
    while (this.advance()) if (!this.isComment()) return true;
    return false;
  }

  private isComment(): boolean {
    const { comments } = this;
    for (let index = 0; index < comments.length; index++)
      if (this.text.startsWith(comments[index], this.start)) return true;
    return false;
  }
}

export function indexOrEnd(text: string, sought: string, from: number): number {
  const index = text.indexOf(sought, from);
  return index < 0 ? text.length : index;
}

/** V8 makes a slice of 13 characters or more a view, so a program that kept it as a key would keep the whole block. */
export function copyOf(text: string, start: number, end: number): string {
  const slice = text.slice(start, end);
  return slice.length < 13 ? slice : ` ${slice}`.slice(1);
}
