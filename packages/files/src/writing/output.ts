import { dirname } from 'node:path';
import { gzipSync } from 'node:zlib';
import { FileError, messageOf } from '../support/file-error.js';
import { notOfFormat, promisesBinary } from './binary-formats.js';
import { Chunker } from './chunker.js';
import { wrongArgument } from '../support/common-call.js';
import { Spool } from './spool.js';
import type { Target } from './target.js';

/** Takes what one rank writes. */
export class Output {
  readonly spool: Spool;
  /** It stays, since a program that catches it would otherwise get a file with a gap. */
  private failure: FileError | undefined;
  private readonly path: string;
  private readonly gzips: boolean;
  private readonly takesText: boolean;
  private chunker: Chunker | undefined;

  constructor(
    { path, realPath }: Target,
    private readonly source: string,
  ) {
    this.path = path;
    this.gzips = /\.gz$/i.test(path);
    this.takesText = !promisesBinary(path);
    this.spool = new Spool(dirname(realPath));
    // Gzip files that are joined are a gzip file, so each chunk is one.
    this.chunker = new Chunker((bytes) => this.spool.append(this.gzips ? gzipSync(bytes) : bytes));
  }

  write(data: unknown): void {
    const chunker = this.checkOpen();
    try {
      if (typeof data === 'string' && this.takesText) chunker.text(data);
      else if (ArrayBuffer.isView(data)) chunker.bytes(data);
      else if (typeof data !== 'string')
        throw wrongArgument('What write() is given', 'a string or a typed array', data);
      else if (data !== '') throw notOfFormat(this.path);
    } catch (cause) {
      throw this.fail(cause);
    }
  }

  /** Dooms the file, and gives the error to throw. */
  fail(cause: unknown): FileError {
    const { path } = this;
    return (this.failure ??=
      cause instanceof FileError
        ? cause
        : new FileError('ERR_FILE_IO', `${path}: ${messageOf(cause)}`, { path, cause }));
  }

  checkOpen(): Chunker {
    this.check();
    if (this.chunker !== undefined) return this.chunker;
    const { path, source } = this;
    const message = `${path}: write() was called after ${source} had ended. Have ${source} await all that writes.`;
    throw new FileError('ERR_FILE_ARGUMENT', message, { path });
  }

  check(): void {
    if (this.failure) throw this.failure;
  }

  /** `first` says that the part begins the file. */
  end(first: boolean): void {
    this.chunker?.end();
    this.chunker = undefined;
    // No bytes at all are no gzip file.
    if (first && this.gzips && this.spool.size === 0) this.spool.append(gzipSync(''));
  }

  close(): void {
    this.chunker = undefined;
    this.spool.close();
  }
}
