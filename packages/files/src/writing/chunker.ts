const CHUNK_BYTES = 2 ** 20;
/** Short texts are joined up to this length before they are encoded, which is several times faster. */
const TEXT_LENGTH = 2 ** 14;
const MOST_BYTES_A_CHARACTER = 3;

const isHighSurrogate = (code: number): boolean => (code & 0xfc00) === 0xd800;

/** Turns texts and bytes of any length into chunks. A chunk's memory is reused once `onChunk` returns. */
export class Chunker {
  private readonly chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  private filled = 0;
  private waiting = '';

  constructor(private readonly onChunk: (bytes: Uint8Array) => void) {}

  text(text: string): void {
    if (text.length <= TEXT_LENGTH) this.shortText(text);
    else for (let at = 0; at < text.length; at += TEXT_LENGTH) this.shortText(text.slice(at, at + TEXT_LENGTH));
  }

  bytes({ buffer, byteOffset, byteLength }: ArrayBufferView): void {
    if (byteLength > 0) this.encode(this.waiting.length);
    for (let done = 0; done < byteLength;) {
      if (this.filled === CHUNK_BYTES) this.pass();
      const count = Math.min(byteLength - done, CHUNK_BYTES - this.filled);
      this.chunk.set(new Uint8Array(buffer, byteOffset + done, count), this.filled);
      this.filled += count;
      done += count;
    }
  }

  end(): void {
    this.encode(this.waiting.length);
    if (this.filled > 0) this.pass();
  }

  private shortText(text: string): void {
    const { length } = (this.waiting += text);
    // The other half of a pair may come with the next text.
    if (length >= TEXT_LENGTH) this.encode(isHighSurrogate(this.waiting.charCodeAt(length - 1)) ? length - 1 : length);
  }

  private encode(length: number): void {
    if (length === 0) return;
    if (this.filled + MOST_BYTES_A_CHARACTER * length > CHUNK_BYTES) this.pass();
    this.filled += this.chunk.write(this.waiting.slice(0, length), this.filled);
    this.waiting = this.waiting.slice(length);
  }

  private pass(): void {
    this.onChunk(this.chunk.subarray(0, this.filled));
    this.filled = 0;
  }
}
