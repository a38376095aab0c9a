import { readSync } from 'node:fs';
import { type Memory, memoryOf } from '../../foundations/codec/wire-codec.js';

export const WINDOW_BYTES = 2 ** 18;
/** For a read that does not follow the last. */
const JUMP_BYTES = 4096;
const MOST_AT_A_TIME = 2 ** 30;

/** Reads small parts of a file through one buffer, so that neighbours share a system call. */
export class FileWindow {
  readonly memory: Memory = memoryOf(Buffer.allocUnsafeSlow(WINDOW_BYTES));
  private start = 0;
  private end = 0;

  constructor(private readonly file: number) {}

  /** Brings up to `WINDOW_BYTES` into `memory`, and returns where they begin there. Throws if the file ends first. */
  show(position: number, length: number): number {
    if (position >= this.start && position + length <= this.end) return position - this.start;
    const follows = position >= this.start && position <= this.end + JUMP_BYTES;
    const wanted = follows ? WINDOW_BYTES : Math.max(length, JUMP_BYTES);
    this.start = this.end = position;
    this.end += this.fill(this.memory.bytes.subarray(0, wanted), position, length);
    return 0;
  }

  /** In memory of its own. */
  copy(position: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    this.fill(bytes, position, length);
    return bytes;
  }

  json(position: number, length: number): unknown {
    if (length > WINDOW_BYTES) return JSON.parse(Buffer.from(this.copy(position, length)).toString());
    const at = this.show(position, length);
    return JSON.parse(this.memory.bytes.toString('utf8', at, at + length));
  }

  /** The file has been cut. */
  forget(): void {
    this.start = this.end = 0;
  }

  private fill(into: Uint8Array, position: number, least: number): number {
    let done = 0;
    while (done < least) {
      const count = readSync(this.file, into, done, Math.min(into.length - done, MOST_AT_A_TIME), position + done);
      if (count === 0) throw new Error('it is shorter than it was');
      done += count;
    }
    return done;
  }
}
