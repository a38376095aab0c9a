import { performance } from 'node:perf_hooks';
import { plainRefusal, type Refusal, RemoteError } from '../../foundations/api/remote-error.js';
import type { Caller, Parent, Unfinished } from '../../foundations/api/task-port.js';
import { summaryOf, thrownCodec } from '../../foundations/api/thrown.js';
import type { WireCodec } from '../../foundations/codec/wire-codec.js';
import { damagedError, IocError, type IocErrorCode } from '../../foundations/support/errors.js';
import type { Outgoing } from '../../foundations/wire/outgoing.js';
import type { ArrayHandling } from '../../foundations/wire/outbox.js';
import { Kind, type Terms, Trait } from '../../foundations/wire/record.js';
import type { RecordReader } from '../../foundations/wire/record-reader.js';
import type { Ground } from '../state/ground.js';

export type CallTerms = Terms & { readonly since: number | undefined };

export interface OpenRequest {
  readonly id: number;
  readonly type: Outgoing;
  readonly rank: number;
  readonly since: number;
  readonly terms: Terms;
  /** Gone once it has heard how the call ended, or has stopped waiting. */
  caller: Caller | undefined;
  /** Tells a trace that the wait is over. */
  readonly endWait: (() => void) | undefined;
  /** Of a request to this very rank: the handler that it is made for. */
  parent?: Parent | undefined;
  /** Of one that was refused here: who wants to hear of its answer. */
  atEnd?: Unfinished['atEnd'];
}

/** Hears of the requests that have a timeout. */
export interface Timing {
  /** Fires the handler's signal. */
  cancel(call: OpenRequest): void;
  answered(call: OpenRequest): void;
}

interface Needs extends Pick<Ground, 'tracer' | 'link' | 'counters' | 'outbox'> {
  readonly timing: () => Timing;
}

/** The requests that this rank has made, until their answers come. */
export class Calls {
  openTasks = 0;
  /** Each ends the wait of a task that is to be sent again later. */
  readonly retryWaits = new Set<(error?: Error) => void>();
  /** By call id. A Map that changes this often keeps its dead entries alive, and the garbage collector busy. */
  private readonly open: (OpenRequest | undefined)[] = [];
  /** An id is free once its answer has come, even if the caller stopped waiting long before. */
  private readonly freeIds: number[] = [];
  /** By rank: the bytes of all replies to tasks. That rank keeps the same count of what it has sent. */
  private readonly taskBytes: number[] = [];
  private recoded: { readonly of: Outgoing; readonly type: Outgoing } | undefined = undefined;

  constructor(private readonly needs: Needs) {}

  /** The id that the next `start` takes. */
  get nextId(): number {
    const { freeIds } = this;
    return freeIds.length > 0 ? freeIds[freeIds.length - 1] : this.open.length;
  }

  /** The calls that someone waits for, the oldest first. */
  get awaited(): OpenRequest[] {
    return this.open
      .filter((call): call is OpenRequest => call?.caller !== undefined)
      .sort((a, b) => a.since - b.since);
  }

  taskBytesFrom(rank: number): number {
    return this.taskBytes[rank] ?? 0;
  }

  /** Sends a request, and returns its size. */
  start(rank: number, type: Outgoing, value: unknown, transfer: boolean, terms: CallTerms, caller: Caller): number {
    const codec = caller.inputCodec;
    const sent = codec === undefined ? type : this.withCodec(type, codec);
    const size = this.needs.outbox.postRequest(rank, sent, value, transfer || codec !== undefined, this.nextId, terms);
    this.begin(rank, type, terms, caller);
    return size;
  }

  /** Sends a request to every rank, and returns its size. `callerFor` learns the id of each. */
  startAll(
    type: Outgoing,
    value: unknown,
    arrays: ArrayHandling,
    terms: CallTerms,
    callerFor: (rank: number, id: number) => Caller,
  ): number {
    const callFor = (rank: number): number => this.begin(rank, type, terms, callerFor(rank, this.nextId));
    return this.needs.outbox.postRequestToAll(type, value, arrays, terms, callFor);
  }

  requestOf(id: number): OpenRequest | undefined {
    return this.open[id];
  }

  /** Fires the handler's signal, if it has one. */
  cancel(id: number): void {
    const call = this.open[id];
    if (call !== undefined && call.terms.traits & Trait.Timed) this.needs.timing().cancel(call);
  }

  /** The caller stops waiting, and the answer will be dropped. */
  abandon(id: number, reason: unknown): void {
    this.cancel(id);
    this.release(this.open[id] as OpenRequest)?.failed(reason);
  }

  /** Settles the request that this record answers, unless its caller has stopped waiting. */
  settle(record: RecordReader): void {
    const call = this.callOf(record);
    const { source, size, kind } = record;
    this.needs.counters.repliesRead++;
    this.needs.tracer.recording?.replyCame(call.type.name, source, size, call.since);
    this.open[call.id] = undefined;
    this.freeIds.push(call.id);
    if (call.terms.traits & Trait.Timed) this.needs.timing().answered(call);
    if (call.terms.traits & Trait.Task) this.openTasks--;
    if (call.terms.traits & Trait.Task && kind === Kind.Reply) {
      this.taskBytes[source] = this.taskBytesFrom(source) + size;
      this.needs.counters.progress++;
    }
    const caller = this.release(call);
    if (caller === undefined) return this.tellOfEnd(call);
    let outcome: unknown;
    try {
      if (kind === Kind.Reply) outcome = record.decode(caller.replyCodec ?? (call.type.replyCodec as WireCodec));
      else outcome = new RemoteError(record.decode(thrownCodec) as Refusal, source, this.needs.link.hostNames[source]);
    } catch (cause) {
      const message = `The reply of rank ${source} cannot be read: ${summaryOf(cause).message}`;
      return caller.failed(new IocError('ERR_IOC_CORRUPT', message, { cause }));
    }
    if (kind === Kind.Reply) caller.replied(outcome, size);
    else caller.failed(outcome);
  }

  /** Fails the request as if its rank had refused it. Its answer will be dropped. */
  refuse(call: OpenRequest, code: IocErrorCode, message: string, silent: boolean): void {
    const { rank } = call;
    const error = new RemoteError(plainRefusal(code, message), rank, this.needs.link.hostNames[rank]);
    this.release(call)?.failed(error, { silent, atEnd: (call.atEnd ??= new Set()) });
  }

  /** The request that an answer or a notice is about. */
  callOf({ call: id, source }: RecordReader): OpenRequest {
    const call = this.open[id];
    if (call?.rank !== source) throw damagedError('A reply answers no request');
    return call;
  }

  rejectAll(error: Error): void {
    for (const call of this.open) {
      if (call === undefined) continue;
      this.release(call)?.failed(error);
      this.tellOfEnd(call);
    }
    for (const end of this.retryWaits) end(error);
  }

  /** Tasks come in runs of one type, for which one copy serves. */
  private withCodec(type: Outgoing, codec: WireCodec): Outgoing {
    if (this.recoded?.of !== type || this.recoded.type.codec !== codec)
      this.recoded = { of: type, type: { ...type, codec } };
    return this.recoded.type;
  }

  private begin(rank: number, type: Outgoing, terms: CallTerms, caller: Caller): number {
    const id = this.freeIds.pop() ?? this.open.length;
    const endWait = this.needs.tracer.recording && this.traceWait(rank, terms);
    const since = (this.needs.tracer.recording ? undefined : terms.since) ?? performance.now();
    this.open[id] = { id, type, rank, since, terms, caller, endWait };
    if (terms.traits & Trait.Task) this.openTasks++;
    return id;
  }

  private traceWait(rank: number, { traits }: Terms): (() => void) | undefined {
    const isTopTask = (traits & Trait.Task) !== 0 && traits < 2 * Trait.Level;
    return rank === this.needs.link.rank ? undefined : this.needs.tracer.recording?.wait(!isTopTask);
  }

  private tellOfEnd({ atEnd }: OpenRequest): void {
    for (const listener of atEnd ?? []) listener();
    atEnd?.clear();
  }

  private release(call: OpenRequest): Caller | undefined {
    const { caller } = call;
    call.caller = undefined;
    if (caller !== undefined) call.endWait?.();
    return caller;
  }
}
