import type { CensusMessage } from '../protocol/census.js';
import type { Probe, ProbeAnswer } from '../protocol/deadlock-breaker.js';
import { childrenOf } from '../protocol/tree.js';
import { Queue } from '../queue.js';
import { IocError } from '../errors.js';
import type { TraceMessage } from '../trace/tracer.js';
import type { Link } from '../transport.js';
import { jsonCodec } from '../wire/json-codec.js';
import type { Outbox } from '../wire/outbox.js';
import type { RecordReader } from '../wire/record-reader.js';

/** Everything that dispatchers say to one another. */
export type ControlMessage =
  | { kind: 'hello'; release: string; capabilities: string }
  | { kind: 'left' }
  | { kind: 'credit'; amount: number }
  | { kind: 'stop'; drain: boolean }
  | { kind: 'stopping'; source: number; drain: boolean }
  | { kind: 'finish' }
  | { kind: 'whenIdle' }
  | { kind: 'idle' }
  | { kind: 'askStatus' }
  | { kind: 'status'; done: number; doing: string }
  | CensusMessage
  | Probe
  | ProbeAnswer
  | TraceMessage;

type Kind = ControlMessage['kind'];
type Listener<K extends Kind> = (message: Extract<ControlMessage, { kind: K }>, source: number) => void;

/** Carries control messages. They cost no credit, and do not count as work. */
export class Control {
  private readonly listeners = new Map<Kind, (message: never, source: number) => void>();
  private readonly toSelf = new Queue<ControlMessage>();

  constructor(
    private readonly link: Link,
    private readonly outbox: Outbox,
    private readonly wake: () => void,
  ) {}

  on<K extends Kind>(kind: K, listener: Listener<K>): void {
    this.listeners.set(kind, listener);
  }

  /** Sends at once, ahead of any messages that wait. */
  send(rank: number, message: ControlMessage): void {
    if (rank === this.link.rank) this.toSelf.push(message);
    else this.outbox.sendControl(rank, message);
    this.wake();
  }

  /** Sends behind the messages already sent to that rank. */
  sendInTurn(rank: number, message: ControlMessage): void {
    this.outbox.postControl(rank, message);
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
    const listener = this.listeners.get(message.kind);
    if (!listener) throw new IocError('ERR_IOC_CORRUPT', 'Unknown control message. Run one release on every rank.');
    listener(message as never, source);
  }
}
