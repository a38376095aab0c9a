import { Call, type CollectiveMessage } from '../protocol/collective-message.js';
import type { ControlKind, ControlMessage, ControlRoutes } from '../protocol/control-messages.js';
import { childrenOf } from '../protocol/tree.js';
import { IocError } from '../support/errors.js';
import { Queue } from '../support/queue.js';
import type { Link } from '../transport/transport.js';
import { collectiveCodec } from './collective-codec.js';
import { jsonCodec } from './json-codec.js';
import type { Outbox } from './outbox.js';
import { ControlFormat } from './record.js';
import type { RecordReader } from './record-reader.js';

const ABOUT_STATUS = new Set<ControlKind>(['askStatus', 'status', 'wantStatus', 'bounded']);

/** How a collective call passes on the updates that it comes after. */
export interface CollectiveNews {
  /** To be asked before each step that goes to the peer. Sends the updates that were put off. Gives plain data. */
  newsFor(peer: number): object | undefined;
  /** Calls `goOn` once the step that came with the news may be used: at once, unless updates are on their way here. */
  hear(peer: number, news: object, goOn: () => void): void;
}

/** Carries control messages. They cost no credit, and do not count as work. */
export class Control {
  /** These leave out what only asks or tells how a rank is doing, so that asking changes nothing. */
  sent = 0;
  received = 0;
  /** For a trace. */
  onCollective: ((message: CollectiveMessage, source: number, bytes: number) => void) | undefined = undefined;
  private readonly toSelf = new Queue<ControlMessage>();
  /** By source, while its news is not dealt with: how to receive what it has sent since, to collective calls. */
  private readonly behindNews = new Map<number, (() => void)[]>();

  constructor(
    private readonly link: Link,
    private readonly outbox: Outbox,
    private readonly wake: () => void,
    private readonly routes: () => ControlRoutes,
    private readonly news: () => CollectiveNews,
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

  /** To other ranks, encoded once. Throws if the value cannot travel. */
  sendCollective(ranks: readonly number[], message: CollectiveMessage, stable: boolean): void {
    // A barrier waits for all updates anyway.
    if (message.call !== Call.Barrier && message.call !== Call.Idle) for (const rank of ranks) this.sendNews(rank);
    this.outbox.sendCollective(ranks, message, stable);
    this.sent += ranks.length;
    this.wake();
  }

  passDown(message: ControlMessage): void {
    for (const child of childrenOf(this.link.rank, this.link.size)) this.send(child, message);
  }

  receive(record: RecordReader): void {
    const { source, typeId: format } = record;
    const content = record.decode(format === ControlFormat.Collective ? collectiveCodec : jsonCodec);
    if (format === ControlFormat.Collective) this.onCollective?.(content as CollectiveMessage, source, record.size);
    if (format === ControlFormat.Json) this.deliver(content as ControlMessage, source);
    else this.receiveForCall(source, format, content);
  }

  /** Delivers one message that this rank sent to itself, if there is one. */
  deliverOwn(): boolean {
    const message = this.toSelf.shift();
    if (message !== undefined) this.deliver(message, this.link.rank);
    return message !== undefined;
  }

  private sendNews(rank: number): void {
    const news = this.news().newsFor(rank);
    if (news !== undefined) this.outbox.sendControl(rank, news, ControlFormat.News);
  }

  private receiveForCall(source: number, format: ControlFormat, content: unknown): void {
    const behind = this.behindNews.size > 0 ? this.behindNews.get(source) : undefined;
    if (behind !== undefined) return void behind.push(() => this.receiveForCall(source, format, content));
    if (format !== ControlFormat.News) return this.deliver(content as ControlMessage, source);
    const later: (() => void)[] = [];
    this.behindNews.set(source, later);
    this.news().hear(source, content as object, () => {
      this.behindNews.delete(source);
      for (const receive of later) receive();
    });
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
