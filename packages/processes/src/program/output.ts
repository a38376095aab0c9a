import { closeSync, fstatSync, openSync, writeFileSync } from 'node:fs';
import { Tail } from '../support/process-error.js';

/** For a stream that is kept in memory. A string holds twice as many characters. */
const MOST_MIB = 256;

/** Takes one of a program's streams, into memory or into a file. */
export class Output {
  readonly tail = new Tail();
  /** Why some of the stream has been lost. It follows the program's name. */
  problem: string | undefined;
  /** The system's error, if that is why. */
  cause: unknown;
  private readonly chunks: Buffer[] = [];
  private size = 0;
  private readonly file: number | undefined;

  constructor(
    private readonly stream: 'stdout' | 'stderr',
    private readonly path: string | undefined,
  ) {
    this.file = path === undefined ? undefined : openSync(path, 'w');
  }

  /** What it has in memory. */
  get bytes(): Buffer {
    return Buffer.concat(this.chunks);
  }

  isSameFileAs({ file: other }: Output): boolean {
    if (this.file === undefined || other === undefined) return false;
    const [ours, theirs] = [this.file, other].map((file) => fstatSync(file, { bigint: true }));
    return ours.isFile() && ours.dev === theirs.dev && ours.ino === theirs.ino;
  }

  /** A file is written at once, so a slow disk holds the program up and nothing piles up here. */
  add(chunk: Buffer): void {
    const { file, stream } = this;
    if (this.problem !== undefined) return;
    this.tail.add(chunk);
    if (file !== undefined) this.attempt(() => writeFileSync(file, chunk));
    // A copy, since a chunk shares its memory with the output of other programs.
    else if ((this.size += chunk.length) <= MOST_MIB * 2 ** 20) this.chunks.push(Buffer.from(chunk));
    else this.problem = `printed more than ${MOST_MIB} MiB on ${stream}. Give a path as the option ${stream}.`;
  }

  /** NFS may report a failed write only now. */
  close(): void {
    const { file } = this;
    if (file !== undefined) this.attempt(() => closeSync(file));
  }

  private attempt(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.cause ??= error;
      this.problem ??= `could not have its ${this.stream} written to ${this.path}: ${(error as Error).message}.`;
    }
  }
}
