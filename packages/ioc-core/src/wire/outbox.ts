import type { WireCodec } from '../codec/wire-codec.js';
import { IocError } from '../errors.js';
import type { Link } from '../transport.js';
import type { Inbox } from './inbox.js';
import { jsonCodec } from './json-codec.js';
import { BATCH_BYTES, CONTROL, DECLARATION, MESSAGE } from './record.js';
import { RecordWriter } from './record-writer.js';

/** A type as this rank sends it. */
export interface Outgoing {
  readonly id: number;
  readonly name: string;
  readonly fingerprint: string;
  readonly codec: WireCodec;
  readonly replyCodec: WireCodec | undefined;
}

interface Lane {
  readonly rank: number;
  /** By type id. */
  readonly declared: boolean[];
  batch: RecordWriter | undefined;
}

/** Bounds the memory of a rank that writes to thousands of others. */
const MAX_OPEN_BATCHES = 256;

/** Gathers records into one batch for each destination, and hands the batches to the link. */
export class Outbox {
  private readonly lanes: (Lane | undefined)[];
  private readonly own: Lane;
  /** The other ranks' lanes that have a batch. */
  private readonly open: Lane[] = [];
  private readonly spare: RecordWriter[] = [];
  private appended = false;
  private encoding = false;

  constructor(
    private readonly link: Link,
    private readonly inbox: Inbox,
    private readonly onBatchOpened: () => void,
  ) {
    this.lanes = new Array<Lane | undefined>(link.size);
    this.own = this.laneTo(link.rank);
  }

  /** Adds a message or request, and returns its size. */
  post(rank: number, kind: number, type: Outgoing, value: unknown, transfer: boolean, call = 0, within = 0): number {
    const lane = this.lanes[rank] ?? this.laneTo(rank);
    if (lane.declared[type.id] !== true) this.declare(lane, type);
    const batch = lane.batch ?? this.openBatch(lane);
    const size = this.encode(batch, kind, type.id, type.codec, value, call, within);
    this.shipIfDue(lane, batch, transfer, transfer);
    return size;
  }

  /** Adds a record that needs no type id. */
  postUntyped(rank: number, kind: number, codec: WireCodec, value: unknown, call = 0): void {
    const lane = this.lanes[rank] ?? this.laneTo(rank);
    const batch = lane.batch ?? this.openBatch(lane);
    this.encode(batch, kind, 0, codec, value, call, 0);
    this.shipIfDue(lane, batch, false, false);
  }

  /** Adds one message for every rank but `except`, encoded once, and returns its size. */
  postToAll(except: number, type: Outgoing, value: unknown, transfer: boolean): number {
    const record = this.spare.pop() ?? new RecordWriter();
    const size = this.encode(record, MESSAGE, type.id, type.codec, value, 0, 0);
    // One snapshot serves every destination, where the link would make one for each.
    if (!transfer) record.attachments = record.attachments?.map((bytes) => new Uint8Array(bytes));
    for (let rank = 0; rank < this.link.size; rank++) {
      if (rank === except) continue;
      const lane = this.lanes[rank] ?? this.laneTo(rank);
      if (lane.declared[type.id] !== true) this.declare(lane, type);
      const batch = lane.batch ?? this.openBatch(lane);
      batch.addCopyOf(record);
      this.shipIfDue(lane, batch, true, false);
    }
    this.release(record);
    return size;
  }

  /** Sends a control message to another rank at once, past any batch. */
  sendControl(rank: number, message: unknown): void {
    const frame = this.spare.pop() ?? new RecordWriter();
    frame.add(CONTROL, 0, jsonCodec, message, 0, 0);
    this.link.send(rank, frame.bytes, frame.position, frame.attachments, true);
    this.release(frame);
  }

  /** Lets the link hold the batches, so that they leave even if the next handler runs for long. */
  handOver(): void {
    for (let lane = this.open.pop(); lane !== undefined; lane = this.open.pop()) {
      const batch = lane.batch as RecordWriter;
      if (batch.position > 0) this.link.append(lane.rank, batch.bytes, batch.position);
      this.appended = true;
      lane.batch = undefined;
      this.release(batch);
    }
  }

  flush(): void {
    if (this.encoding) throw reentered();
    if (this.appended) {
      this.handOver();
      this.link.flush();
      this.appended = false;
    }
    for (let lane = this.open.pop(); lane !== undefined; lane = this.open.pop()) this.closeBatch(lane);
    this.flushOwn();
  }

  /** Moves what this rank sent to itself into its inbox. */
  flushOwn(): void {
    if (this.own.batch !== undefined && !this.encoding) this.closeBatch(this.own);
  }

  private encode(
    batch: RecordWriter,
    kind: number,
    typeId: number,
    codec: WireCodec,
    value: unknown,
    call: number,
    within: number,
  ): number {
    if (this.encoding) throw reentered();
    this.encoding = true;
    try {
      return batch.add(kind, typeId, codec, value, call, within);
    } finally {
      this.encoding = false;
    }
  }

  private declare(lane: Lane, type: Outgoing): void {
    const batch = lane.batch ?? this.openBatch(lane);
    this.encode(batch, DECLARATION, type.id, jsonCodec, [type.name, type.fingerprint], 0, 0);
    lane.declared[type.id] = true;
    this.shipIfDue(lane, batch, false, false);
  }

  private laneTo(rank: number): Lane {
    return (this.lanes[rank] = { rank, declared: [], batch: undefined });
  }

  private openBatch(lane: Lane): RecordWriter {
    if (this.open.length >= MAX_OPEN_BATCHES) this.flush();
    if (lane !== this.own) this.open.push(lane);
    this.onBatchOpened();
    return (lane.batch = this.spare.pop() ?? new RecordWriter());
  }

  private closeBatch(lane: Lane): void {
    const batch = lane.batch as RecordWriter;
    lane.batch = undefined;
    if (batch.position > 0) this.ship(lane, batch, false, false);
    this.release(batch);
  }

  private shipIfDue(lane: Lane, batch: RecordWriter, stable: boolean, givenAway: boolean): void {
    if (batch.position < BATCH_BYTES && batch.attachments === undefined) return;
    this.ship(lane, batch, stable, givenAway);
    batch.reset();
  }

  private ship(lane: Lane, batch: RecordWriter, stable: boolean, givenAway: boolean): void {
    if (lane === this.own) this.inbox.loopBack(batch.bytes, batch.position, batch.attachments, givenAway);
    else this.link.send(lane.rank, batch.bytes, batch.position, batch.attachments, stable);
  }

  private release(writer: RecordWriter): void {
    writer.reset();
    this.spare.push(writer);
  }
}

function reentered(): IocError {
  return new IocError(
    'ERR_IOC_STATE',
    'A getter or codec used the dispatcher during a send. Move that call out of it.',
  );
}
