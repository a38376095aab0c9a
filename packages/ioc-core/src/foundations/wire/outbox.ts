import { NO_PAYLOAD, type WireCodec } from '../codec/wire-codec.js';
import { IocError } from '../support/errors.js';
import type { Link } from '../transport/transport.js';
import { Batches, type Peer } from './batches.js';
import { type Epoch, epochCodec } from './epoch.js';
import type { Inbox } from './inbox.js';
import { jsonCodec } from './json-codec.js';
import type { Outgoing } from './outgoing.js';
import { Bytes, Kind, NO_TERMS, type Terms } from './record.js';
import type { RecordWriter } from './record-writer.js';

/** What the caller allows for the large arrays of a message to every rank. */
export interface ArrayHandling {
  readonly transfer: boolean;
  readonly shared: boolean;
}

/** Writes each kind of record into its destination's batch. */
export class Outbox {
  readonly batches: Batches;
  /** Those of `batches`, one step nearer for a stream. */
  readonly peers: readonly (Peer | undefined)[];
  private readonly open: readonly Peer[];
  /** A getter or a codec is running, in the middle of a record. */
  encoding = false;
  private epoch: Epoch = [];
  private epochsBegun = 0;

  constructor(
    private readonly link: Link,
    inbox: Inbox,
    onBatchOpened: () => void,
    precede: (rank: number) => void,
  ) {
    this.batches = new Batches(link, inbox, onBatchOpened, precede);
    this.peers = this.batches.peers;
    this.open = this.batches.open;
  }

  /** Whether a batch for another rank is open. */
  get holdsBatches(): boolean {
    return this.open.length > 0;
  }

  /** The rank's peer, ready for messages of the type. */
  peerFor(rank: number, type: Outgoing): Peer {
    const peer = this.prepare(rank, type);
    peer.readyFor = type;
    return peer;
  }

  /** The id is about to stand for another type. */
  undeclare(id: number): void {
    this.peers.forEach((peer) => {
      if (peer?.declared[id]) peer.declared[id] = false;
    });
  }

  /** Adds a message of the type that the peer is ready for, and returns its size. */
  post(peer: Peer, value: unknown, transfer: boolean): number {
    const batch = peer.batch as RecordWriter;
    const size = this.encode(batch, peer.readyFor, value);
    if (isDue(batch)) this.batches.ship(peer, transfer);
    return size;
  }

  /** Adds a message that leaves ahead of the rank's batch, by `batches.endAhead`. Its arrays never change. Returns its size. */
  postAhead(rank: number, type: Outgoing, value: unknown): number {
    const twin = this.declare(this.withEpoch(this.batches.openAhead(rank)), type);
    twin.readyFor = type;
    return this.post(twin, value, true);
  }

  /** The same for a record about updates. */
  noteAhead(rank: number, kind: Kind, typeId: number, value: unknown): void {
    this.postJson(this.withEpoch(this.batches.openAhead(rank)), kind, typeId, value);
  }

  /** Adds one message for every rank but `except`, encoded once, and returns its size. */
  postToAll(except: number, type: Outgoing, value: unknown, arrays: ArrayHandling): number {
    return this.copyToAll(except, type, arrays, (record) => this.encode(record, type, value));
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
    const write = (record: RecordWriter): number =>
      this.encodeCall(record, Kind.Request, type.id, type.codec, value, 0, terms);
    return this.copyToAll(-1, type, arrays, write, callFor);
  }

  /** Adds a request, and returns its size. */
  postRequest(rank: number, type: Outgoing, value: unknown, transfer: boolean, call: number, terms: Terms): number {
    const peer = this.prepare(rank, type);
    const batch = peer.batch as RecordWriter;
    const size = this.encodeCall(batch, Kind.Request, type.id, type.codec, value, call, terms);
    if (isDue(batch)) this.batches.ship(peer, transfer);
    return size;
  }

  /** Returns its size. */
  postAnswer(rank: number, kind: Kind.Reply | Kind.Refusal, codec: WireCodec, value: unknown, call: number): number {
    const peer = this.openBatch(rank);
    const batch = peer.batch as RecordWriter;
    const size = this.encodeCall(batch, kind, 0, codec, value, call);
    if (isDue(batch)) this.batches.ship(peer, false);
    return size;
  }

  postNotice(rank: number, call: number, notice: number): void {
    const peer = this.openBatch(rank);
    const batch = peer.batch as RecordWriter;
    batch.addCall(Kind.Notice, notice, NO_PAYLOAD, undefined, call);
    if (isDue(batch)) this.batches.ship(peer, false);
  }

  /** It leaves whatever the thread does next, and makes no work for the pump. Returns whether it could be sent. */
  appendNotice(rank: number, call: number, notice: number, milliseconds: number): boolean {
    if (this.encoding || rank === this.link.rank) return false;
    const { batches } = this;
    const frame = batches.writers.take();
    frame.addCall(Kind.Notice, notice, NO_PAYLOAD, undefined, call, { ...NO_TERMS, startWithin: milliseconds });
    batches.append(rank, frame);
    batches.writers.release(frame);
    return true;
  }

  /** Sends a control message behind the messages already posted, which it does not hurry. */
  postControl(rank: number, message: unknown): void {
    const peer = this.openBatch(rank);
    const batch = peer.batch as RecordWriter;
    if (batch.position > 0) this.batches.ship(peer, false);
    batch.add(Kind.QueuedControl, 0, jsonCodec, message);
    this.batches.ship(peer, false, true);
  }

  /** Sends a control message to another rank at once, past any batch. */
  sendControl(rank: number, message: unknown): void {
    const frame = this.batches.writers.take();
    frame.add(Kind.Control, 0, jsonCodec, message);
    this.link.send(rank, frame.bytes, frame.position, frame.attachments, true, 'ahead');
    this.batches.writers.release(frame);
  }

  /** Each rank is told of it before it gets anything more. It may change only with another call. */
  beginEpoch(epoch: Epoch): void {
    if (this.batches.unflushed) this.flush();
    this.epoch = epoch;
    this.epochsBegun++;
  }

  /** Lets the link hold the batches, so that they leave even if the next handler runs for long. */
  handOver(): void {
    if (!this.encoding) this.batches.handOver();
  }

  flush(): void {
    if (this.encoding) throw reentered();
    this.batches.flush();
  }

  /** Moves what this rank sent to itself into its inbox. */
  flushOwn(): void {
    if (this.encoding) throw reentered();
    this.batches.flushOwn();
  }

  checkNotEncoding(): void {
    if (this.encoding) throw reentered();
  }

  private copyToAll(
    except: number,
    type: Outgoing,
    { transfer, shared }: ArrayHandling,
    write: (record: RecordWriter) => number,
    callFor?: (rank: number) => number,
  ): number {
    const { link, batches } = this;
    const record = batches.writers.take();
    try {
      const size = write(record);
      // One snapshot serves every destination, where the link would make one for each.
      record.attachments = record.attachments?.map(
        (bytes) => link.spread(bytes, shared) ?? (transfer ? bytes : new Uint8Array(bytes)),
      );
      for (let rank = 0; rank < link.size; rank++) {
        if (rank === except) continue;
        const peer = this.prepare(rank, type);
        const batch = peer.batch as RecordWriter;
        batch.addCopyOf(record, callFor?.(rank));
        if (isDue(batch)) this.batches.ship(peer, true);
      }
      return size;
    } finally {
      batches.writers.release(record);
    }
  }

  private encode(batch: RecordWriter, type: Outgoing, value: unknown): number {
    if (this.encoding) throw reentered();
    this.encoding = true;
    try {
      return type.addMessage(batch, value);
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

  private postJson(peer: Peer, kind: Kind, typeId: number, value: unknown): void {
    const batch = peer.batch as RecordWriter;
    batch.add(kind, typeId, jsonCodec, value);
    if (isDue(batch)) this.batches.ship(peer, false);
  }

  private prepare(rank: number, type: Outgoing): Peer {
    return this.declare(this.openBatch(rank), type);
  }

  private declare(peer: Peer, type: Outgoing): Peer {
    if (peer.declared[type.id] !== true) {
      this.postJson(peer, Kind.Declaration, type.id, [type.name, type.fingerprint]);
      peer.declared[type.id] = true;
    }
    return peer;
  }

  private openBatch(rank: number): Peer {
    if (this.encoding) throw reentered();
    return this.withEpoch(this.batches.openBatch(rank));
  }

  private withEpoch(peer: Peer): Peer {
    if (peer.epoch !== this.epochsBegun) (peer.batch as RecordWriter).add(Kind.Epoch, 0, epochCodec, this.epoch);
    peer.epoch = this.epochsBegun;
    return peer;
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
