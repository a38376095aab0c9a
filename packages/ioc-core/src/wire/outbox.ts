import type { WireCodec } from '../codec/wire-codec.js';
import type { CollectiveMessage } from '../protocol/collective-message.js';
import { IocError } from '../support/errors.js';
import type { Link } from '../transport/transport.js';
import { collectiveCodec } from './collective-codec.js';
import type { Inbox } from './inbox.js';
import { jsonCodec } from './json-codec.js';
import { Bytes, ControlFormat, Kind, type Terms } from './record.js';
import { RecordWriter } from './record-writer.js';

/** A type as this rank sends it. */
export interface Outgoing {
  readonly id: number;
  readonly name: string;
  readonly fingerprint: string;
  readonly codec: WireCodec;
  readonly replyCodec: WireCodec | undefined;
}

/** What the caller allows for the large arrays of a message to every rank. */
export interface ArrayHandling {
  readonly transfer: boolean;
  readonly shared: boolean;
}

interface Lane {
  readonly rank: number;
  /** By type id. */
  readonly declared: boolean[];
  epoch: number;
  batch: RecordWriter | undefined;
  /** The type last posted to the open batch: another of it needs no preparation. */
  readyFor: Outgoing | undefined;
}

/** Bounds the memory of a rank that writes to thousands of others. */
const MAX_OPEN_BATCHES = 256;

const NO_PAYLOAD: WireCodec = { fingerprint: '', write: () => undefined, read: () => undefined };

/** Gathers records into one batch for each destination, and hands the batches to the link. */
export class Outbox {
  private readonly lanes: (Lane | undefined)[];
  private readonly own: Lane;
  /** The other ranks' lanes that have a batch. */
  private readonly open: Lane[] = [];
  private readonly spare: RecordWriter[] = [];
  private appended = false;
  /** A getter or a codec is running, in the middle of a record. */
  private encoding = false;
  private epoch = 0;

  constructor(
    private readonly link: Link,
    private readonly inbox: Inbox,
    private readonly onBatchOpened: () => void,
  ) {
    this.lanes = new Array<Lane | undefined>(link.size);
    this.own = this.laneTo(link.rank);
  }

  /** Whether a batch for another rank is open. */
  get holdsBatches(): boolean {
    return this.open.length > 0;
  }

  /** Adds a message, and returns its size. */
  post(rank: number, type: Outgoing, value: unknown, transfer: boolean): number {
    let lane = this.lanes[rank];
    if (lane === undefined || lane.readyFor !== type) lane = this.prepare(rank, type);
    const batch = lane.batch as RecordWriter;
    const size = this.encode(batch, type, value);
    if (isDue(batch)) this.ship(lane, transfer);
    return size;
  }

  /** Adds one message for every rank but `except`, encoded once, and returns its size. */
  postToAll(except: number, type: Outgoing, value: unknown, arrays: ArrayHandling): number {
    const record = this.spare.pop() ?? new RecordWriter();
    const size = this.encode(record, type, value);
    this.copyToAll(except, type, record, arrays, undefined);
    return size;
  }

  /** Adds one request for every rank, encoded once, and returns its size. `callFor` gives each its id. */
  postRequestToAll(
    type: Outgoing,
    value: unknown,
    arrays: ArrayHandling,
    terms: Terms,
    callFor: (rank: number) => number,
  ): number {
    if (this.encoding) throw reentered();
    const record = this.spare.pop() ?? new RecordWriter();
    const size = this.encodeCall(record, Kind.Request, type.id, type.codec, value, 0, terms);
    this.copyToAll(-1, type, record, arrays, callFor);
    return size;
  }

  /** Adds a request, and returns its size. */
  postRequest(rank: number, type: Outgoing, value: unknown, transfer: boolean, call: number, terms: Terms): number {
    const lane = this.prepare(rank, type);
    const batch = lane.batch as RecordWriter;
    const size = this.encodeCall(batch, Kind.Request, type.id, type.codec, value, call, terms);
    if (isDue(batch)) this.ship(lane, transfer);
    return size;
  }

  /** Returns its size. */
  postAnswer(rank: number, kind: Kind.Reply | Kind.Refusal, codec: WireCodec, value: unknown, call: number): number {
    const lane = this.openLane(rank);
    const batch = lane.batch as RecordWriter;
    const size = this.encodeCall(batch, kind, 0, codec, value, call);
    if (isDue(batch)) this.ship(lane, false);
    return size;
  }

  postNotice(rank: number, call: number, notice: number): void {
    const lane = this.openLane(rank);
    const batch = lane.batch as RecordWriter;
    batch.addCall(Kind.Notice, notice, NO_PAYLOAD, undefined, call);
    if (isDue(batch)) this.ship(lane, false);
  }

  /** Sends a control message behind the messages already posted, which it does not hurry. */
  postControl(rank: number, message: unknown): void {
    const lane = this.openLane(rank);
    const batch = lane.batch as RecordWriter;
    if (batch.position > 0) this.ship(lane, false);
    batch.add(Kind.QueuedControl, 0, jsonCodec, message);
    this.ship(lane, false, true);
  }

  /** Sends a control message to another rank at once, past any batch. */
  sendControl(rank: number, message: unknown): void {
    const frame = this.spare.pop() ?? new RecordWriter();
    frame.add(Kind.Control, ControlFormat.Json, jsonCodec, message);
    this.link.send(rank, frame.bytes, frame.position, frame.attachments, true, 'ahead');
    this.release(frame);
  }

  /** As `sendControl`, to several ranks. */
  sendCollective(ranks: readonly number[], message: CollectiveMessage): void {
    const frame = this.spare.pop() ?? new RecordWriter();
    try {
      frame.add(Kind.Control, ControlFormat.Collective, collectiveCodec, message);
      // One snapshot serves every destination.
      const arrays = frame.attachments?.map((bytes) => bytes.slice());
      for (const rank of ranks) this.link.send(rank, frame.bytes, frame.position, arrays, true, 'ahead');
    } finally {
      this.release(frame);
    }
  }

  /** This rank has passed so many barriers, which each other rank is told before it gets anything more. */
  beginEpoch(epoch: number): void {
    this.flush();
    this.epoch = epoch;
  }

  /** Lets the link hold the batches, so that they leave even if the next handler runs for long. */
  handOver(): void {
    for (let lane = this.open.pop(); lane !== undefined; lane = this.open.pop()) {
      const { bytes, position } = lane.batch as RecordWriter;
      if (position > 0) this.link.append(lane.rank, bytes, position);
      this.appended = true;
      this.closeLane(lane);
    }
  }

  flush(): void {
    if (this.encoding) throw reentered();
    if (this.appended) {
      this.handOver();
      this.link.flush();
      this.appended = false;
    }
    for (let lane = this.open.pop(); lane !== undefined; lane = this.open.pop()) this.shipAndClose(lane);
    this.flushOwn();
  }

  /** Moves what this rank sent to itself into its inbox. */
  flushOwn(): void {
    if (this.encoding) throw reentered();
    if (this.own.batch !== undefined) this.shipAndClose(this.own);
  }

  private copyToAll(
    except: number,
    type: Outgoing,
    record: RecordWriter,
    { transfer, shared }: ArrayHandling,
    callFor: ((rank: number) => number) | undefined,
  ): void {
    const { link } = this;
    // One snapshot serves every destination, where the link would make one for each.
    record.attachments = record.attachments?.map(
      (bytes) => link.spread?.(bytes, shared) ?? (transfer ? bytes : new Uint8Array(bytes)),
    );
    for (let rank = 0; rank < link.size; rank++) {
      if (rank === except) continue;
      const lane = this.prepare(rank, type);
      const batch = lane.batch as RecordWriter;
      batch.addCopyOf(record, callFor?.(rank));
      if (isDue(batch)) this.ship(lane, true);
    }
    this.release(record);
  }

  private encode(batch: RecordWriter, type: Outgoing, value: unknown): number {
    if (this.encoding) throw reentered();
    this.encoding = true;
    try {
      return batch.add(Kind.Message, type.id, type.codec, value);
    } finally {
      this.encoding = false;
    }
  }

  private encodeCall(batch: RecordWriter, ...call: Parameters<RecordWriter['addCall']>): number {
    this.encoding = true;
    try {
      return batch.addCall(...call);
    } finally {
      this.encoding = false;
    }
  }

  private postJson(lane: Lane, kind: Kind, typeId: number, value: unknown): void {
    const batch = lane.batch as RecordWriter;
    batch.add(kind, typeId, jsonCodec, value);
    if (isDue(batch)) this.ship(lane, false);
  }

  private prepare(rank: number, type: Outgoing): Lane {
    const lane = this.openLane(rank);
    if (lane.declared[type.id] !== true) {
      this.postJson(lane, Kind.Declaration, type.id, [type.name, type.fingerprint]);
      lane.declared[type.id] = true;
    }
    lane.readyFor = type;
    return lane;
  }

  private laneTo(rank: number): Lane {
    return (this.lanes[rank] ??= { rank, declared: [], epoch: 0, batch: undefined, readyFor: undefined });
  }

  private openLane(rank: number): Lane {
    if (this.encoding) throw reentered();
    const lane = this.laneTo(rank);
    if (lane.batch !== undefined) return lane;
    if (this.open.length >= MAX_OPEN_BATCHES) this.flush();
    if (lane !== this.own) this.open.push(lane);
    lane.batch = this.spare.pop() ?? new RecordWriter();
    this.onBatchOpened();
    if (lane.epoch !== this.epoch)
      (lane.batch as RecordWriter).add(Kind.Epoch, (lane.epoch = this.epoch), NO_PAYLOAD, undefined);
    return lane;
  }

  private closeLane(lane: Lane): void {
    this.release(lane.batch as RecordWriter);
    lane.batch = lane.readyFor = undefined;
  }

  private shipAndClose(lane: Lane): void {
    if ((lane.batch as RecordWriter).position > 0) this.ship(lane, false);
    this.closeLane(lane);
  }

  private ship(lane: Lane, stable: boolean, patient = false): void {
    const batch = lane.batch as RecordWriter;
    const pace = patient || (batch.attachments !== undefined && !batch.pressing) ? 'patient' : undefined;
    if (lane === this.own) this.inbox.loopBack(batch.bytes, batch.position, batch.attachments);
    else this.link.send(lane.rank, batch.bytes, batch.position, batch.attachments, stable, pace);
    batch.reset();
  }

  private release(writer: RecordWriter): void {
    writer.reset();
    this.spare.push(writer);
  }
}

function isDue(batch: RecordWriter): boolean {
  return batch.position >= Bytes.Batch || batch.attachments !== undefined;
}

function reentered(): IocError {
  return new IocError(
    'ERR_IOC_STATE',
    'A getter or codec used the dispatcher during a send. Move that call out of it.',
  );
}
