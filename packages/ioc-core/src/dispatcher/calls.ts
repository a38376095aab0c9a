import { onAbort } from '../abort-listeners.js';
import type { WireCodec } from '../codec/wire-codec.js';
import { IocError, type IocErrorCode } from '../errors.js';
import { type Refusal, refusalOf, RemoteError } from '../remote-error.js';
import { jsonCodec } from '../wire/json-codec.js';
import type { Outbox } from '../wire/outbox.js';
import { REFUSAL, REPLY } from '../wire/record.js';
import type { RecordReader } from '../wire/record-reader.js';
import type { Ledger } from './ledger.js';

interface OpenCall {
  readonly codec: WireCodec;
  readonly resolve: (reply: unknown) => void;
  readonly reject: (reason: unknown) => void;
  readonly forgetSignal: (() => void) | undefined;
}

/** Ids stay small integers, which a Map looks up fastest. */
const ID_MASK = 2 ** 30 - 1;

/** Both ends of a request: the callers that wait on this rank, and the answers that it gives. */
export class Calls {
  private readonly open = new Map<number, OpenCall>();
  private lastId = 0;

  constructor(
    private readonly outbox: Outbox,
    private readonly ledger: Ledger,
    private readonly hostNames: readonly string[],
  ) {}

  nextId(): number {
    const wrapped = this.ledger.messagesSent >= ID_MASK;
    do this.lastId = (this.lastId + 1) & ID_MASK;
    while (wrapped && this.open.has(this.lastId));
    return this.lastId;
  }

  awaitReply(id: number, codec: WireCodec, signal: AbortSignal | undefined): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const forgetSignal = signal && onAbort(signal, () => this.take(id)?.reject(signal.reason));
      this.open.set(id, { codec, resolve, reject, forgetSignal });
    });
  }

  /** Settles the request that this record answers, unless its caller has stopped waiting. */
  settle(record: RecordReader): void {
    this.ledger.repliesRead++;
    const call = this.take(record.call);
    if (call === undefined) return;
    const { source } = record;
    try {
      if (record.kind === REPLY) call.resolve(record.decode(call.codec));
      else call.reject(new RemoteError(record.decode(jsonCodec) as Refusal, source, this.hostNames[source]));
    } catch (cause) {
      const reason = refusalOf('ERR_IOC_CORRUPT', cause).message;
      call.reject(new IocError('ERR_IOC_CORRUPT', `The reply of rank ${source} cannot be read: ${reason}`, { cause }));
    }
  }

  rejectAll(error: Error): void {
    for (const id of this.open.keys()) this.take(id)?.reject(error);
  }

  reply(rank: number, id: number, codec: WireCodec, value: unknown): void {
    try {
      this.outbox.postUntyped(rank, REPLY, codec, value, id);
      this.ledger.repliesSent++;
    } catch (error) {
      this.refuse(rank, id, error instanceof IocError ? error.code : 'ERR_IOC_ENCODE', error);
    }
  }

  refuse(rank: number, id: number, code: IocErrorCode, thrown: unknown): void {
    this.outbox.postUntyped(rank, REFUSAL, jsonCodec, refusalOf(code, thrown), id);
    this.ledger.repliesSent++;
  }

  private take(id: number): OpenCall | undefined {
    const call = this.open.get(id);
    this.open.delete(id);
    call?.forgetSignal?.();
    return call;
  }
}
