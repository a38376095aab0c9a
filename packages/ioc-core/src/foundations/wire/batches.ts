import { byRank } from '../support/by-rank.js';
import type { Link } from '../transport/transport.js';
import type { Inbox } from './inbox.js';
import { NO_TYPE, type Outgoing } from './outgoing.js';
import type { RecordWriter } from './record-writer.js';
import { WriterPool } from './writer-pool.js';

/** What this rank keeps for a rank that it sends to. */
export interface Peer {
  readonly rank: number;
  /** By type id. */
  readonly declared: boolean[];
  /** The number of the last that this rank has told that one of. */
  epoch: number;
  batch: RecordWriter | undefined;
  /** The type of the last message that was posted to the open batch: another of it needs no preparation. */
  readyFor: Outgoing;
  /** The same for updates and their news, which go ahead of the batch. In that twin, it is the twin itself. */
  ahead: Peer | undefined;
}

/** Keeps one batch for each destination, within the rank's budget, and hands the batches to the link. */
export class Batches {
  readonly peers: (Peer | undefined)[];
  /** The other ranks' peers that have a batch. */
  readonly open: Peer[] = [];
  readonly writers = new WriterPool(() => this.divertToOpenBatch());
  private readonly own: Peer;
  private appended = false;

  constructor(
    private readonly link: Link,
    private readonly inbox: Inbox,
    private readonly onBatchOpened: () => void,
    /** Called before a batch leaves for another rank, to send what has to go ahead of it. */
    private readonly precede: (rank: number) => void,
  ) {
    this.peers = byRank(link.size);
    this.own = this.peerOf(link.rank);
  }

  get unflushed(): boolean {
    return this.appended || this.open.length > 0 || this.own.batch !== undefined;
  }

  /** The rank's peer, with a batch. */
  openBatch(rank: number): Peer {
    if (this.writers.overBudget) {
      this.flush();
      // Or the first batches to open would get half the budget, however little they need.
      this.writers.dropSpares();
    }
    const peer = this.peerOf(rank);
    if (peer.batch !== undefined) return peer;
    peer.batch = this.writers.take();
    if (peer !== this.own) this.open.push(peer);
    this.onBatchOpened();
    return peer;
  }

  /** The peer's twin, with a batch until `endAhead`. */
  openAhead(rank: number): Peer {
    const peer = this.peerOf(rank);
    const twin = (peer.ahead ??= { ...peer, epoch: 0, batch: undefined });
    twin.ahead = twin;
    twin.batch ??= this.writers.take();
    return twin;
  }

  endAhead(rank: number): void {
    const twin = this.peers[rank]?.ahead;
    if (twin?.batch !== undefined) this.appendAndClose(twin);
  }

  /** Sends what the batch holds, and leaves it open. */
  ship(peer: Peer, stable: boolean, patient = false): void {
    if (peer !== this.own && peer !== peer.ahead) {
      this.precede(peer.rank);
      this.flushHandedOver();
    }
    const batch = peer.batch as RecordWriter;
    const pace = patient || (batch.attachments !== undefined && !batch.pressing) ? 'patient' : undefined;
    if (peer === this.own) this.inbox.loopBack(batch.bytes, batch.position, batch.attachments);
    else this.link.send(peer.rank, batch.bytes, batch.position, batch.attachments, stable, pace);
    batch.reset();
  }

  handOver(): void {
    this.precedeAll();
    for (let peer = this.open.pop(); peer !== undefined; peer = this.open.pop()) this.appendAndClose(peer);
  }

  /** Hands over one more record, behind the batches. */
  append(rank: number, { bytes, position }: RecordWriter): void {
    this.handOver();
    this.link.append(rank, bytes, position);
    this.appended = true;
  }

  flushHandedOver(): void {
    if (this.appended) this.link.flush();
    this.appended = false;
  }

  flush(): void {
    this.precedeAll();
    if (this.appended) {
      this.handOver();
      this.flushHandedOver();
    }
    for (let peer = this.open.pop(); peer !== undefined; peer = this.open.pop()) this.shipAndClose(peer);
    this.flushOwn();
  }

  flushOwn(): void {
    if (this.own.batch !== undefined) this.shipAndClose(this.own);
  }

  /** No batch can leave in the middle of a record. This way the next one sees to it, and a stream checks no budget. */
  private divertToOpenBatch(): void {
    for (const peer of this.open) peer.readyFor = NO_TYPE;
    this.own.readyFor = NO_TYPE;
  }

  private peerOf(rank: number): Peer {
    return (this.peers[rank] ??= {
      rank,
      declared: [],
      epoch: 0,
      batch: undefined,
      readyFor: NO_TYPE,
      ahead: undefined,
    });
  }

  private precedeAll(): void {
    for (const { rank } of this.open) this.precede(rank);
  }

  private appendAndClose(peer: Peer): void {
    const { bytes, position } = peer.batch as RecordWriter;
    if (position > 0) this.link.append(peer.rank, bytes, position);
    this.appended = true;
    this.close(peer);
  }

  private shipAndClose(peer: Peer): void {
    if ((peer.batch as RecordWriter).position > 0) this.ship(peer, false);
    this.close(peer);
  }

  private close(peer: Peer): void {
    this.writers.release(peer.batch as RecordWriter);
    peer.batch = undefined;
    peer.readyFor = NO_TYPE;
  }
}
