import { performance } from 'node:perf_hooks';
import { type Memory, memoryOf } from '../codec/wire-codec.js';
import { Queue } from '../support/queue.js';
import { type Arrival, type Link, MAX_FRAME_BYTES } from '../transport/transport.js';
import { aligned, Bytes, Kind, KIND_OFFSET } from './record.js';
import { RecordReader } from './record-reader.js';

const SLAB_BYTES = 4 * MAX_FRAME_BYTES;
/** Enough for a full window: a slab that is let go lingers until a full garbage collection. */
const MAX_SPARE_SLABS = 64;
/** Ends a read-ahead even when senders keep pace with it. */
const MAX_READ_AHEAD = 1024;

/** For all the ranks of this process, so that one with nothing to read holds no slab. */
const spareSlabs: Memory[] = [];

/** The frames that wait to be read, in the order they came. They lie in slabs of memory that are used again. */
export class Inbox {
  private readonly frames = new Queue<RecordReader>();
  /** By source: the frames that were put aside while it was suspended. They leave their slab, and take up no room. */
  private readonly aside = new Map<number, Queue<RecordReader>>();
  /** The sources among those that have been resumed. */
  private readonly resumed = new Set<number>();
  /** Where the next frame goes. */
  private slab: Memory | undefined = undefined;
  private offset = 0;
  /** Of the attachments of `frames`. */
  private arrayBytes = 0;
  private reportedBytes = -1;
  private putOff: RecordReader | undefined = undefined;
  /** When the link last had nothing. */
  private emptyAt = performance.now();

  constructor(
    private readonly link: Link,
    private readonly onControl: (frame: RecordReader) => void,
    private readonly onStep: (
      source: number,
      memory: Memory,
      at: number,
      length: number,
      attachments: Arrival['attachments'],
    ) => void,
    /** The bytes of large messages that have been read, and have not started. */
    private readonly heldBytes: () => number,
  ) {}

  get putsOff(): boolean {
    return this.putOff !== undefined;
  }

  get suspends(): boolean {
    return this.aside.size > this.resumed.size;
  }

  /** The frame that holds the next record. The call frees the memory of the records before it. */
  head(): RecordReader | undefined {
    return this.aside.size === 0 ? this.first() : this.firstNotSuspended();
  }

  /** Until `resume`, `head` passes over what that rank has sent. */
  suspend(source: number): void {
    if (!this.resumed.delete(source)) this.aside.set(source, new Queue());
  }

  resume(source: number): void {
    if (this.aside.has(source)) this.resumed.add(source);
  }

  /**
   * Takes one frame from the link, if it has one. With `inCall`, the program is on the stack, so only steps are acted
   * on. A control message waits for a pull without it, and all else waits behind that.
   */
  pull(spin: boolean, inCall = false): boolean {
    if (this.putOff !== undefined) return !inCall && this.catchUp(this.putOff);
    const slab = this.makeRoom();
    this.reportHolding();
    const arrival = this.link.receive(slab.bytes, this.offset, spin);
    if (arrival === undefined) {
      if (this.frames.length === 0) this.giveUp(slab);
      return false;
    }
    const { source, length, attachments } = arrival;
    // The link has counted these in.
    if (attachments !== undefined) this.reportedBytes = -1;
    if (arrival.at >= 0) this.onStep(source, this.link.channel as Memory, arrival.at, length, undefined);
    else if (slab.bytes[this.offset + KIND_OFFSET] !== Number(Kind.Step)) this.takeFrame(slab, arrival, inCall);
    else this.onStep(source, slab, this.offset + Bytes.Header, length - Bytes.Header, attachments);
    return true;
  }

  /** Takes all that the link has, so that a backlog of messages does not delay control messages. */
  readAhead(): void {
    for (let count = 0; count < MAX_READ_AHEAD; count++) if (!this.pull(false)) return this.noteNothingWaited();
  }

  /** Says that whatever comes next has not been waiting for this rank. */
  noteNothingWaited(now = performance.now()): void {
    this.emptyAt = now;
  }

  /** Takes a frame that this rank sent to itself. */
  loopBack(bytes: Buffer, length: number, attachments: readonly Uint8Array[] | undefined): void {
    const slab = this.makeRoom();
    bytes.copy(slab.bytes, this.offset, 0, length);
    // Even with `transfer`: the handler may change what it gets, while the sender or other messages still read it.
    const owned = attachments?.map((array) => this.link.unseal(array) ?? new Uint8Array(array));
    this.enqueue(this.frameAt(slab, this.link.rank, length, owned, performance.now()), length);
  }

  private takeFrame(slab: Memory, { source, length, attachments, putOffMs }: Arrival, inCall: boolean): void {
    const after = putOffMs ? Math.min(this.emptyAt, performance.now() - putOffMs) : this.emptyAt;
    const frame = this.frameAt(slab, source, length, attachments, after);
    if (frame.nextKind !== Kind.Control) this.enqueue(frame, length);
    else if (inCall) this.putOff = frame.takeRest();
    else this.onControl(frame);
  }

  private catchUp(frame: RecordReader): true {
    this.putOff = undefined;
    this.onControl(frame);
    return true;
  }

  private first(): RecordReader | undefined {
    const frame = this.frames.peekFront();
    return frame === undefined || !frame.exhausted ? frame : this.advance(frame);
  }

  private firstNotSuspended(): RecordReader | undefined {
    for (const source of this.resumed) {
      const frames = this.aside.get(source) as Queue<RecordReader>;
      if (frames.peekFront()?.exhausted) frames.shift();
      if (frames.length > 0) return frames.peekFront();
      this.resumed.delete(source);
      this.aside.delete(source);
    }
    for (;;) {
      const frame = this.first();
      const aside = frame && this.aside.get(frame.source);
      if (frame === undefined || aside === undefined) return frame;
      aside.push(frame.takeRest());
    }
  }

  private reportHolding(): void {
    const bytes = this.arrayBytes + this.heldBytes();
    if (bytes !== this.reportedBytes) this.link.holding((this.reportedBytes = bytes));
  }

  private frameAt(
    slab: Memory,
    source: number,
    length: number,
    attachments: Arrival['attachments'],
    after: number,
  ): RecordReader {
    return new RecordReader(source, slab, this.offset, this.offset + length, attachments, after);
  }

  private enqueue(frame: RecordReader, length: number): void {
    this.frames.push(frame);
    this.arrayBytes += frame.arrayBytes;
    this.offset = aligned(this.offset + length);
  }

  private advance(finished: RecordReader): RecordReader | undefined {
    this.frames.shift();
    this.arrayBytes -= finished.arrayBytes;
    const next = this.frames.peekFront();
    if (finished.memory !== this.slab && finished.memory !== next?.memory) this.giveUp(finished.memory);
    return next;
  }

  private makeRoom(): Memory {
    if (this.frames.length === 0) this.offset = 0;
    if (this.slab !== undefined && this.offset <= SLAB_BYTES - MAX_FRAME_BYTES) return this.slab;
    this.offset = 0;
    return (this.slab = spareSlabs.pop() ?? memoryOf(Buffer.allocUnsafeSlow(SLAB_BYTES)));
  }

  private giveUp(slab: Memory): void {
    if (slab === this.slab) this.slab = undefined;
    if (spareSlabs.length < MAX_SPARE_SLABS) spareSlabs.push(slab);
  }
}
