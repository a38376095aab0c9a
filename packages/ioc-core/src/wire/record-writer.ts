import { PayloadWriter } from '../codec/payload-writer.js';
import type { WireCodec } from '../codec/wire-codec.js';
import { MAX_FRAME_BYTES } from '../transport.js';
import { aligned, ATTACHED, CALL_HEADER_BYTES, headerBytes, INLINE_BYTES, SPILLED, totalBytes } from './record.js';

/** One frame in the making. */
export class RecordWriter extends PayloadWriter {
  constructor() {
    super(MAX_FRAME_BYTES);
  }

  /** Adds a record and returns its size, attachments included. If the codec throws, nothing was added. */
  add(kind: number, typeId: number, codec: WireCodec, value: unknown, call: number, startWithin: number): number {
    const head = this.position;
    const start = head + headerBytes(kind);
    this.position = start;
    try {
      codec.write(this, value);
    } catch (error) {
      this.position = head;
      this.attachments = undefined;
      throw error;
    }
    let flags = this.position - start > INLINE_BYTES ? this.spill(start) : 0;
    if (this.attachments !== undefined) flags |= ATTACHED;

    const { view, position } = this;
    view.setUint32(head, (position - start) | (kind << 16) | (flags << 24), true);
    view.setUint32(head + 4, typeId, true);
    if (start - head === CALL_HEADER_BYTES) {
      view.setUint32(head + 8, call, true);
      view.setFloat32(head + 12, startWithin, true);
    }
    this.position = aligned(position);
    return this.position - head + (this.attachments === undefined ? 0 : totalBytes(this.attachments));
  }

  /** Adds the one record that `other` holds, and shares its attachments. */
  addCopyOf(other: RecordWriter): void {
    other.bytes.copy(this.bytes, this.position, 0, other.position);
    this.position += other.position;
    this.attachments = other.attachments;
  }

  private spill(start: number): number {
    this.attach(new Uint8Array(this.bytes.subarray(start, this.position)));
    this.position = start;
    return SPILLED;
  }
}
