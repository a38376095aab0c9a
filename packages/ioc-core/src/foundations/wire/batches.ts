import { byRank } from '../support/by-rank.js';
import type { Link } from '../transport/transport.js';
import { type Epoch, FIRST_EPOCH } from './epoch.js';
import type { Inbox } from './inbox.js';
import { NO_TYPE, type Outgoing } from './outgoing.js';
import type { RecordWriter } from './record-writer.js';
import { WriterPool } from './writer-pool.js';

/** The way to one rank. */
export interface Lane {
  readonly rank: number;
  /** By type id. */
  readonly declared: boolean[];
  /** The last that this rank has told that one of. */
  epoch: Epoch;
  batch: RecordWriter | undefined;
  /** The type of the last message that was posted to the open batch: another of it needs no preparation. */
  readyFor: Outgoing;
}

/** Keeps one batch for each destination, within the rank's budget, and hands the batches to the link. */
export class Batches {
  readonly lanes: (Lane | undefined)[];
  /** The other ranks' lanes that have a batch. */
  readonly open: Lane[] = [];
  readonly writers = new WriterPool(() => this.divertToOpenLane());
  private readonly own: Lane;
  private appended = false;

  constructor(
    private readonly link: Link,
    private readonly inbox: Inbox,
    private readonly onBatchOpened: () => void,
  ) {
    this.lanes = byRank(link.size);
    this.own = this.laneTo(link.rank);
  }

  /** The rank's lane, with a batch. */
  openLane(rank: number): Lane {
    if (this.writers.overBudget) {
      this.flush();
      // Or the first lanes to open would get half the budget, however little they need.
      this.writers.dropSpares();
    }
    const lane = this.laneTo(rank);
    if (lane.batch !== undefined) return lane;
    lane.batch = this.writers.take();
    if (lane !== this.own) this.open.push(lane);
    this.onBatchOpened();
    return lane;
  }

  /** Sends what the batch holds, and leaves it open. */
  ship(lane: Lane, stable: boolean, patient = false): void {
    const batch = lane.batch as RecordWriter;
    const pace = patient || (batch.attachments !== undefined && !batch.pressing) ? 'patient' : undefined;
    if (lane === this.own) this.inbox.loopBack(batch.bytes, batch.position, batch.attachments);
    else this.link.send(lane.rank, batch.bytes, batch.position, batch.attachments, stable, pace);
    batch.reset();
  }

  handOver(): void {
    for (let lane = this.open.pop(); lane !== undefined; lane = this.open.pop()) {
      const { bytes, position } = lane.batch as RecordWriter;
      if (position > 0) this.link.append(lane.rank, bytes, position);
      this.appended = true;
      this.close(lane);
    }
  }

  /** Hands over one more record, behind the batches. */
  append(rank: number, { bytes, position }: RecordWriter): void {
    this.handOver();
    this.link.append(rank, bytes, position);
    this.appended = true;
  }

  flush(): void {
    if (this.appended) {
      this.handOver();
      this.link.flush();
      this.appended = false;
    }
    for (let lane = this.open.pop(); lane !== undefined; lane = this.open.pop()) this.shipAndClose(lane);
    this.flushOwn();
  }

  flushOwn(): void {
    if (this.own.batch !== undefined) this.shipAndClose(this.own);
  }

  /** No batch can leave in the middle of a record. This way the next one sees to it, and a stream checks no budget. */
  private divertToOpenLane(): void {
    for (const lane of this.open) lane.readyFor = NO_TYPE;
    this.own.readyFor = NO_TYPE;
  }

  private laneTo(rank: number): Lane {
    return (this.lanes[rank] ??= { rank, declared: [], epoch: FIRST_EPOCH, batch: undefined, readyFor: NO_TYPE });
  }

  private shipAndClose(lane: Lane): void {
    if ((lane.batch as RecordWriter).position > 0) this.ship(lane, false);
    this.close(lane);
  }

  private close(lane: Lane): void {
    this.writers.release(lane.batch as RecordWriter);
    lane.batch = undefined;
    lane.readyFor = NO_TYPE;
  }
}
