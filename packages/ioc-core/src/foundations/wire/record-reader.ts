import { type Memory, memoryOf, type WireCodec } from '../codec/wire-codec.js';
import { damagedError } from '../support/errors.js';
import { aligned, Bytes, Flag, headerBytes, Kind, type Terms, totalBytes } from './record.js';

/** A frame that has arrived, and a cursor over its records. The fields describe the record that `next` read last. */
export class RecordReader {
  kind = Kind.Message;
  typeId = 0;
  call = 0;
  /** The record's size, attachments included. */
  size = 0;
  payloadStart = 0;
  payloadEnd = 0;
  private flags = 0;
  private head = 0;

  constructor(
    readonly source: number,
    readonly memory: Memory,
    private position: number,
    private readonly end: number,
    private readonly attachments: readonly Uint8Array[] | undefined,
    /** The frame was not there yet at this time. */
    readonly arrivedAfter: number,
  ) {}

  get exhausted(): boolean {
    return this.position >= this.end;
  }

  get arrayBytes(): number {
    return this.attachments === undefined ? 0 : totalBytes(this.attachments);
  }

  get nextKind(): Kind {
    return this.memory.bytes[this.position + 2];
  }

  next(): void {
    const head = this.position;
    const { view } = this.memory;
    if (this.end - head < Bytes.Header) throw damagedError('The frame ends inside a header');
    const word = view.getInt32(head, true);
    const kind: Kind = (word >> 16) & 0xff;
    const start = head + headerBytes(kind, word >> 24);
    this.payloadStart = start;
    this.payloadEnd = start + (word & 0xffff);
    this.position = aligned(this.payloadEnd);
    if (this.position > this.end) throw damagedError('The frame ends inside a record');
    if (kind < Kind.Message || kind > Kind.Pause)
      throw damagedError(`The frame holds a record of the unknown kind ${kind}`);
    this.kind = kind;
    this.head = head;
    this.flags = (word >> 24) & ~Flag.Terms;
    this.typeId = view.getInt32(head + 4, true);
    if (start - head >= Bytes.CallHeader) this.call = view.getInt32(head + 8, true);
    this.size = this.position - head;
    if (this.flags !== 0 || this.attachments !== undefined) this.claimAttachments();
  }

  /** After a message: moves on only to another of its type that lies wholly in the frame, and says whether it did. */
  nextAlike(): boolean {
    const head = this.position;
    const start = head + Bytes.Header;
    if (start > this.end) return false;
    const { view } = this.memory;
    const length = view.getInt32(head, true) - (Kind.Message << 16);
    const end = (start + length + 7) & ~7;
    // The last record may own the attachments, which `next` sees to.
    if (length >>> 16 !== 0 || end >= this.end || view.getInt32(head + 4, true) !== this.typeId) return false;
    this.head = head;
    this.payloadStart = start;
    this.payloadEnd = start + length;
    this.position = end;
    this.size = end - head;
    return true;
  }

  /** Of a request. */
  terms(): Terms {
    const { head } = this;
    const { view } = this.memory;
    const plain = this.payloadStart - head === Bytes.CallHeader;
    return {
      traits: plain ? 0 : view.getUint32(head + 16, true),
      startWithin: view.getFloat32(head + 12, true),
      timeout: plain ? 0 : view.getFloat32(head + 20, true),
      quota: plain ? Infinity : view.getFloat64(head + 24, true),
    };
  }

  decode(codec: WireCodec): unknown {
    const { attachments } = this;
    if (this.flags === 0 || attachments === undefined)
      return codec.read(this.memory, this.payloadStart, this.payloadEnd, undefined);
    if (this.flags === Flag.Attached) return codec.read(this.memory, this.payloadStart, this.payloadEnd, attachments);
    const payload = attachments[attachments.length - 1];
    const others = attachments.length > 1 ? attachments.slice(0, -1) : undefined;
    return codec.read(memoryOf(payload), 0, payload.length, others);
  }

  /** The current record in memory of its own, to be decoded after the frame's has been reused. */
  keep(): RecordReader {
    const bytes = new Uint8Array(this.memory.bytes.subarray(this.head, this.position));
    const attachments = this.flags === 0 ? undefined : this.attachments;
    const kept = new RecordReader(this.source, memoryOf(bytes), 0, bytes.length, attachments, this.arrivedAfter);
    kept.next();
    return kept;
  }

  /** Moves the records that have not been read to memory of their own. */
  takeRest(): RecordReader {
    const bytes = new Uint8Array(this.memory.bytes.subarray(this.position, this.end));
    this.position = this.end;
    return new RecordReader(this.source, memoryOf(bytes), 0, bytes.length, this.attachments, this.arrivedAfter);
  }

  private claimAttachments(): void {
    if (this.flags === 0 && !this.exhausted) return;
    const claimed = (this.flags & ~Flag.Spilled) === Flag.Attached;
    if (!claimed || !this.exhausted || !this.attachments?.length)
      throw damagedError('The frame does not match its attachments');
    this.size += totalBytes(this.attachments);
  }
}
