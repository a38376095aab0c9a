import { crc32 } from 'node:zlib';
import { CHUNK_BYTES, LONG_COUNT } from './value-format.js';

/** What a file must be like when it is read. */
export interface Seal {
  readonly bytes: number;
  readonly crc32: number;
}

/** Writes numbers, text and bytes to a file, without ever giving the event loop a turn. */
export class FileWriter {
  private readonly chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  private filled = 0;
  private written = 0;
  private checksum = 0;

  /** `store` is given the file's bytes in order, in a buffer that is then reused. */
  constructor(private readonly store: (bytes: Buffer, position: number) => void) {}

  get position(): number {
    return this.written + this.filled;
  }

  byte(value: number): void {
    this.chunk[this.reserve(1)] = value;
  }

  int32(value: number): void {
    this.chunk.writeInt32LE(value, this.reserve(4));
  }

  float64(value: number): void {
    this.chunk.writeDoubleLE(value, this.reserve(8));
  }

  count(value: number): void {
    this.byte(Math.min(value, LONG_COUNT));
    if (value >= LONG_COUNT) this.float64(value);
  }

  /** With its count of bytes. */
  text(text: string, encoding: 'utf8' | 'utf16le'): void {
    const size = Buffer.byteLength(text, encoding);
    if (size > CHUNK_BYTES) return this.bytes(Buffer.from(text, encoding));
    this.count(size);
    this.chunk.write(text, this.reserve(size), size, encoding);
  }

  /** With their count. */
  bytes(view: ArrayBufferView): void {
    this.count(view.byteLength);
    this.raw(view);
  }

  raw({ buffer, byteOffset, byteLength }: ArrayBufferView): void {
    for (let done = 0; done < byteLength; done += CHUNK_BYTES) {
      const size = Math.min(CHUNK_BYTES, byteLength - done);
      this.chunk.set(new Uint8Array(buffer, byteOffset + done, size), this.reserve(size));
    }
  }

  end(): Seal {
    this.flush();
    return { bytes: this.written, crc32: this.checksum };
  }

  private reserve(size: number): number {
    if (this.filled + size > CHUNK_BYTES) this.flush();
    this.filled += size;
    return this.filled - size;
  }

  private flush(): void {
    const bytes = this.chunk.subarray(0, this.filled);
    this.store(bytes, this.written);
    this.checksum = crc32(bytes, this.checksum);
    this.written += bytes.length;
    this.filled = 0;
  }
}
