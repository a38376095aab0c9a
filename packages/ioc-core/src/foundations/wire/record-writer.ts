import { PayloadWriter } from '../codec/payload-writer.js';
import type { WireCodec } from '../codec/wire-codec.js';
import { MAX_FRAME_BYTES } from '../transport/transport.js';
import { aligned, Bytes, Flag, headerBytes, Kind, type Terms, totalBytes } from './record.js';

/** A declaration and a few small messages. Every capacity up to a frame is a power of two, and so has room for padding. */
const FIRST_CAPACITY = 256;

/** One frame in the making. It starts small, and grows as codecs reserve room, which covers the header before them. */
export class RecordWriter extends PayloadWriter {
  /** It holds an answer or a notice, for which someone waits. */
  pressing = false;

  constructor(onGrown?: (bytes: number) => void) {
    super(FIRST_CAPACITY, MAX_FRAME_BYTES, onGrown);
  }

  /** Adds a record and returns its size, attachments included. If the codec throws, nothing was added. */
  add(kind: Kind, typeId: number, codec: WireCodec, value: unknown, flags = 0): number {
    const head = this.position;
    const start = head + headerBytes(kind, flags);
    this.position = start;
    try {
      codec.write(this, value);
    } catch (error) {
      this.position = head;
      this.attachments = undefined;
      throw error;
    }
    const { position } = this;
    const length = position - start;
    if (length > Bytes.Inline || this.attachments !== undefined) return this.endLarge(kind, flags, typeId, head, start);
    this.writeHeader(head, length, kind, flags, typeId);
    return (this.position = aligned(position)) - head;
  }

  /** Adds a request, or a record about one. */
  addCall(kind: Kind, typeId: number, codec: WireCodec, value: unknown, call: number, terms?: Terms): number {
    const head = this.position;
    const size = this.add(kind, typeId, codec, value, terms?.traits ? Flag.Terms : 0);
    const { view } = this;
    if (kind !== Kind.Request) this.pressing = true;
    view.setUint32(head + 8, call, true);
    view.setFloat32(head + 12, terms?.startWithin ?? 0, true);
    if (terms?.traits) {
      view.setUint32(head + 16, terms.traits, true);
      view.setFloat32(head + 20, terms.timeout, true);
      view.setFloat64(head + 24, terms.quota, true);
    }
    return size;
  }

  override reset(): void {
    super.reset();
    this.pressing = false;
  }

  /** Adds the one record that `other` holds, and shares its attachments. A request gets the id `call`. */
  addCopyOf(other: RecordWriter, call: number | undefined): void {
    this.reserve(other.position);
    other.bytes.copy(this.bytes, this.position, 0, other.position);
    if (call !== undefined) this.view.setUint32(this.position + 8, call, true);
    this.position += other.position;
    this.attachments = other.attachments;
  }

  private writeHeader(head: number, length: number, kind: Kind, flags: number, typeId: number): void {
    this.view.setInt32(head, length | (kind << 16) | (flags << 24), true);
    this.view.setInt32(head + 4, typeId, true);
  }

  private endLarge(kind: Kind, given: number, typeId: number, head: number, start: number): number {
    let flags = given | Flag.Attached;
    // A codec that only attached has reserved nothing.
    this.reserve(0);
    if (this.position - start > Bytes.Inline) {
      this.attach(new Uint8Array(this.bytes.subarray(start, this.position)));
      this.position = start;
      flags |= Flag.Spilled;
    }
    this.writeHeader(head, this.position - start, kind, flags, typeId);
    this.position = aligned(this.position);
    return this.position - head + totalBytes(this.attachments ?? []);
  }
}
