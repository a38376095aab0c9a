import { inspect } from 'node:util';

/** What went wrong. */
export type FileErrorCode =
  /** An argument or option is wrong, or differs between the ranks. */
  | 'ERR_FILE_ARGUMENT'
  /** A path matches nothing. */
  | 'ERR_FILE_NOT_FOUND'
  /** The system has refused to read or write. */
  | 'ERR_FILE_IO'
  /** The file's content is damaged or ambiguous, or is not what was asked for. */
  | 'ERR_FILE_CONTENT'
  /** The file is sound, but of a kind that is not read. */
  | 'ERR_FILE_UNSUPPORTED'
  /** A function of the program has thrown. That is the `cause`. */
  | 'ERR_FILE_CALLBACK';

/** The error of every call of this package. */
export class FileError extends Error {
  override readonly name = 'FileError';
  readonly code: FileErrorCode;
  declare readonly path?: string;
  /** From 1. */
  declare readonly line?: number;

  constructor(code: FileErrorCode, message: string, { path, line, cause }: Circumstances = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    if (path !== undefined) this.path = path;
    if (line !== undefined) this.line = line;
  }
}

interface Circumstances {
  readonly path?: string | undefined;
  readonly line?: number | undefined;
  readonly cause?: unknown;
}

export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : inspect(thrown);
}
