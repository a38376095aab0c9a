import { readAll } from '../support/disk.js';
import { CHUNK_BYTES, LONG_COUNT } from './value-format.js';

/** Reads what a `FileWriter` has written, from `position` on. */
export class FileReader {
  private readonly chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  /** The part of the file that is in `chunk`. */
  private start = 0;
  private end = 0;

  constructor(
    private readonly file: number,
    public position: number,
  ) {}

  byte(): number {
    return this.chunk[this.take(1)];
  }

  int32(): number {
    return this.chunk.readInt32LE(this.take(4));
  }

  float64(): number {
    return this.chunk.readDoubleLE(this.take(8));
  }

  count(): number {
    const count = this.byte();
    return count < LONG_COUNT ? count : this.float64();
  }

  text(encoding: 'utf8' | 'utf16le'): string {
    const size = this.count();
    if (size > CHUNK_BYTES) return Buffer.from(this.copy(size)).toString(encoding);
    const at = this.take(size);
    return this.chunk.toString(encoding, at, at + size);
  }

  bytes(): ArrayBuffer {
    return this.copy(this.count());
  }

  private copy(size: number): ArrayBuffer {
    const buffer = new ArrayBuffer(size);
    for (let done = 0; done < size; done += CHUNK_BYTES) {
      const count = Math.min(CHUNK_BYTES, size - done);
      const at = this.take(count);
      this.chunk.copy(new Uint8Array(buffer, done, count), 0, at, at + count);
    }
    return buffer;
  }

  /** Gives the place in `chunk` of the next so many bytes. */
  private take(size: number): number {
    if (this.position + size > this.end) {
      this.start = this.position;
      this.end = this.start + readAll(this.file, this.chunk, this.start).length;
      if (this.position + size > this.end) throw new Error('A file ends in the middle of a value.');
    }
    this.position += size;
    return this.position - size - this.start;
  }
}
