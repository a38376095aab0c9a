import type { ControlKind, ControlMessage, ControlRoutes } from '../protocol/control-messages.js';
import { childrenOf } from '../protocol/tree.js';
import { IocError } from '../support/errors.js';
import { Queue } from '../support/queue.js';
import type { Link } from '../transport/transport.js';
import { jsonCodec } from './json-codec.js';
import type { Outbox } from './outbox.js';
import { Kind } from './record.js';
import type { RecordReader } from './record-reader.js';

const ABOUT_STATUS = new Set<ControlKind>(['askStatus', 'status', 'wantStatus', 'bounded', 'askDraft', 'draft']);

/** Carries control messages. They cost no credit, and do not count as work. */
export class Control {
  /** These leave out what only asks or tells how a rank is doing, so that asking changes nothing. */
  sent = 0;
  received = 0;
  private readonly toSelf = new Queue<ControlMessage>();

  constructor(
    private readonly link: Link,
    private readonly outbox: Outbox,
    private readonly wake: () => void,
    private readonly routes: () => ControlRoutes,
  ) {}

  /** Sends at once, ahead of any messages that wait. */
  send(rank: number, message: ControlMessage): void {
    if (!isAboutStatus(message)) this.sent++;
    if (rank === this.link.rank) this.toSelf.push(message);
    else this.outbox.sendControl(rank, message);
    this.wake();
  }

  /** Sends behind the messages already sent to that rank. */
  sendInTurn(rank: number, message: ControlMessage): void {
    this.sent++;
    this.outbox.postControl(rank, message);
  }

  /** Sends behind the updates already sent to that rank. */
  sendBehindUpdates(rank: number, message: ControlMessage): void {
    this.sent++;
    this.outbox.noteAhead(rank, Kind.QueuedControl, 0, message);
    this.outbox.batches.endAhead(rank);
    this.wake();
  }

  passDown(message: ControlMessage): void {
    for (const child of childrenOf(this.link.rank, this.link.size)) this.send(child, message);
  }

  receive(record: RecordReader): void {
    this.deliver(record.decode(jsonCodec) as ControlMessage, record.source);
  }

  /** Delivers one message that this rank sent to itself, if there is one. */
  deliverOwn(): boolean {
    const message = this.toSelf.shift();
    if (message !== undefined) this.deliver(message, this.link.rank);
    return message !== undefined;
  }

  private deliver(message: ControlMessage, source: number): void {
    const routes = this.routes();
    if (!Object.hasOwn(routes, message.kind)) {
      throw new IocError('ERR_IOC_CORRUPT', 'Unknown control message. Run one release on every rank.');
    }
    if (!isAboutStatus(message)) this.received++;
    routes[message.kind](message as never, source);
  }
}

function isAboutStatus({ kind }: ControlMessage): boolean {
  return ABOUT_STATUS.has(kind);
}
