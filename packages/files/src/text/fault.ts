import type { FileErrorCode } from '../support/file-error.js';

/** What is wrong with a file, said by code that does not know where in which file it is. */
export class Fault extends Error {
  /** Set if the fault is not in the current record, but this many lines after the first that is still unread. */
  linesAhead: number | undefined;

  constructor(
    problem: string,
    readonly code: FileErrorCode = 'ERR_FILE_CONTENT',
    cause?: unknown,
  ) {
    super(problem, cause === undefined ? undefined : { cause });
  }

  ahead(lines: number): this {
    this.linesAhead = lines;
    return this;
  }
}

/** A piece of a file, fit to stand in a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}
