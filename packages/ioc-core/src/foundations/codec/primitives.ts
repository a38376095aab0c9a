// Counts and runs of bytes, as any-value payloads and those of users' codecs hold them.
import { attachmentAt, copyAs, viewAs, type ViewClass } from './arrays.js';
import { Malformed } from './failures.js';
import { ATTACHMENT_THRESHOLD, type PayloadWriter } from './payload-writer.js';
import type { Memory } from './wire-codec.js';

/** A count below this is one byte. Any other is this byte and a uint32. */
const LONG_COUNT = 255;

export function writeByte(out: PayloadWriter, byte: number): void {
  out.reserve(1);
  out.bytes[out.position++] = byte;
}

export function writeCount(out: PayloadWriter, count: number): void {
  if (count < LONG_COUNT) return writeByte(out, count);
  out.reserve(5);
  out.bytes[out.position] = LONG_COUNT;
  out.view.setUint32(out.position + 1, count, true);
  out.position += 5;
}

/** Writes the length, and then the bytes or, if they are many, the index of an attachment. */
export function writeBytes(out: PayloadWriter, bytes: Uint8Array): void {
  writeCount(out, bytes.length);
  if (bytes.length >= ATTACHMENT_THRESHOLD) return writeCount(out, out.attach(bytes));
  out.reserve(bytes.length);
  out.bytes.set(bytes, out.position);
  out.position += bytes.length;
}

/** Reads a payload from front to back, never past its end. */
export class PayloadReader {
  readonly bytes: Buffer;
  readonly view: DataView;

  constructor(
    memory: Memory,
    private position: number,
    private readonly end: number,
    private readonly attachments: readonly Uint8Array[] | undefined,
  ) {
    this.bytes = memory.bytes;
    this.view = memory.view;
  }

  /** Moves past some bytes, and gives their position. */
  take(size: number): number {
    const { position } = this;
    if (size > this.end - position) throw new Malformed('it ends too soon');
    this.position = position + size;
    return position;
  }

  byte(): number {
    return this.bytes[this.take(1)];
  }

  count(): number {
    const count = this.byte();
    return count < LONG_COUNT ? count : this.view.getUint32(this.take(4), true);
  }

  /** What `writeBytes` wrote, in memory that the caller may keep. */
  ownBytes(): Uint8Array {
    return this.ownView(Uint8Array) as Uint8Array;
  }

  /** The same, as a view of any class. */
  ownView(View: ViewClass): ArrayBufferView {
    const length = this.count();
    if (length < ATTACHMENT_THRESHOLD) return copyAs(View, this.bytes, this.take(length), length);
    const attachment = attachmentAt(this.attachments, this.count());
    if (attachment.length !== length) throw new Malformed(`an attachment has ${attachment.length} of ${length} bytes`);
    return viewAs(View, attachment);
  }

  finish(): void {
    if (this.position !== this.end) throw new Malformed('it goes on after its value');
  }
}
