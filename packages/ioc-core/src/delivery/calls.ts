import { performance } from 'node:perf_hooks';
import { type Refusal, refusalOf, RemoteError } from '../api/remote-error.js';
import type { WireCodec } from '../codec/wire-codec.js';
import type { Counters } from '../state/counters.js';
import { onAbort } from '../support/abort-listeners.js';
import { codeOf, damagedError, IocError, type IocErrorCode } from '../support/errors.js';
import { jsonCodec } from '../wire/json-codec.js';
import type { Outbox } from '../wire/outbox.js';
import { Kind } from '../wire/record.js';
import type { RecordReader } from '../wire/record-reader.js';

interface OpenCall {
  readonly name: string;
  readonly rank: number;
  readonly since: number;
  readonly codec: WireCodec;
  readonly resolve: (reply: unknown) => void;
  readonly reject: (reason: unknown) => void;
  readonly forgetSignal: (() => void) | undefined;
}

/** Both ends of a request: the callers that wait on this rank, and the answers that it gives. */
export class Calls {
  /** By call id. A Map that changes this often keeps its dead entries alive, and the garbage collector busy. */
  private readonly open: (OpenCall | undefined)[] = [];
  /** An id is free once its answer has come, even if the caller stopped waiting long before. */
  private readonly freeIds: number[] = [];

  constructor(
    private readonly outbox: Outbox,
    private readonly counters: Counters,
    private readonly hostNames: readonly string[],
  ) {}

  /** The id that the next `awaitReply` takes. */
  get nextId(): number {
    const { freeIds } = this;
    return freeIds.length > 0 ? freeIds[freeIds.length - 1] : this.open.length;
  }

  get openCount(): number {
    return this.open.reduce((count, call) => count + Number(call !== undefined), 0);
  }

  oldest(count: number): OpenCall[] {
    const calls = this.open.filter((call) => call !== undefined);
    return calls.sort((a, b) => a.since - b.since).slice(0, count);
  }

  awaitReply(rank: number, name: string, codec: WireCodec, signal: AbortSignal | undefined): Promise<unknown> {
    const id = this.freeIds.pop() ?? this.open.length;
    return new Promise((resolve, reject) => {
      const forgetSignal = signal && onAbort(signal, () => this.take(id)?.reject(signal.reason));
      this.open[id] = { name, rank, since: performance.now(), codec, resolve, reject, forgetSignal };
    });
  }

  /** Settles the request that this record answers, unless its caller has stopped waiting. */
  settle(record: RecordReader): void {
    if (record.call < 0 || record.call >= this.open.length) {
      throw damagedError('A reply answers no request');
    }
    this.counters.repliesRead++;
    this.freeIds.push(record.call);
    const call = this.take(record.call);
    if (call === undefined) return;
    const { source } = record;
    try {
      if (record.kind === Kind.Reply) call.resolve(record.decode(call.codec));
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
      this.outbox.postAnswer(rank, Kind.Reply, codec, value, id);
      this.counters.repliesSent++;
    } catch (error) {
      this.refuse(rank, id, codeOf(error, 'ERR_IOC_ENCODE'), error);
    }
  }

  refuse(rank: number, id: number, code: IocErrorCode, thrown: unknown): void {
    this.outbox.postAnswer(rank, Kind.Refusal, jsonCodec, refusalOf(code, thrown), id);
    this.counters.repliesSent++;
  }

  private take(id: number): OpenCall | undefined {
    const call = this.open[id];
    this.open[id] = undefined;
    call?.forgetSignal?.();
    return call;
  }
}
