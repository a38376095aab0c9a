import {
  checkAmount,
  checkBoolean,
  checkCount,
  checkFunction,
  checkOptions,
  checkRank,
  checkSignal,
} from '../checks.js';
import { IocError } from '../errors.js';
import { groupByHost, type Host } from '../hosts.js';
import type { BroadcastOptions, HandlerOptions, Ioc, RankInfo, RequestOptions, SendOptions, Stats } from '../ioc.js';
import type { Outgoing } from '../wire/outbox.js';
import type { ErrorCallback } from './failures.js';
import { abandoned, type Lifecycle } from './lifecycle.js';
import type { Parts } from './parts.js';
import type { Handler } from './registry.js';

const SEND_OPTIONS = ['transfer'];
const BROADCAST_OPTIONS = ['includeSelf', 'transfer'];
const REQUEST_OPTIONS = ['startWithin', 'signal', 'transfer'];

/** The public face of a rank: checks each call's arguments and state, and passes it on. `Ioc` documents the calls. */
export class Dispatcher implements Ioc {
  readonly rank: number;
  readonly size: number;
  readonly host: Host;
  readonly hosts: readonly Host[];
  readonly #life: Lifecycle;
  readonly #parts: Parts;

  constructor(life: Lifecycle) {
    const { rank, size, hostNames } = life.parts.link;
    this.#life = life;
    this.#parts = life.parts;
    this.rank = rank;
    this.size = size;
    this.hosts = groupByHost(hostNames);
    this.host = this.hosts.find((host) => host.name === hostNames[rank]) as Host;
  }

  get stopping(): boolean {
    return this.#life.termination.stopping || this.#life.state === 'failed';
  }

  on(type: unknown, handler: (message: never, source: number) => unknown, options?: HandlerOptions): void {
    this.#checkCallback('on()', handler);
    checkOptions('on()', options, ['concurrency']);
    checkCount('concurrency', options?.concurrency, 1);
    const route = this.#parts.registry.addHandler(type, handler as Handler, options?.concurrency ?? Infinity);
    this.#life.router.adopt(route);
  }

  onCapabilities(callback: (info: RankInfo) => unknown): void {
    this.#checkBeforeStartup('onCapabilities()', callback);
    this.#life.startup.capabilitiesCallbacks.push(callback);
  }

  onStartup(callback: (ranks: readonly RankInfo[]) => unknown): void {
    this.#checkBeforeStartup('onStartup()', callback);
    this.#life.startup.startupCallbacks.push(callback);
  }

  onStop(callback: (source: number) => unknown): void {
    this.#checkCallback('onStop()', callback);
    this.#life.stopCallbacks.push(callback);
  }

  onError(callback: ErrorCallback): void {
    this.#checkCallback('onError()', callback);
    this.#parts.failures.callbacks.push(callback);
  }

  run(): Promise<void> {
    return this.#life.run();
  }

  close(): Promise<void> {
    return new Promise((resolve) => resolve(this.#life.close()));
  }

  send(rank: number, type: unknown, message: unknown, options?: SendOptions): boolean {
    const { outbox, ledger, flow } = this.#parts;
    const outgoing = this.#messageType(type);
    checkRank('the rank', rank, this.size);
    const transfer = options !== undefined && transferOf('send()', options, SEND_OPTIONS);
    if (!this.#admits('send()', 1)) return false;
    const size = outbox.post(rank, outgoing, message, transfer);
    ledger.messagesSent++;
    ledger.bytesSent += size;
    return flow.sent(rank, size);
  }

  broadcast(type: unknown, message: unknown, options?: BroadcastOptions): boolean {
    const { outbox, ledger, flow } = this.#parts;
    const outgoing = this.#messageType(type);
    const transfer = transferOf('broadcast()', options, BROADCAST_OPTIONS);
    checkBoolean('includeSelf', options?.includeSelf);
    const except = options?.includeSelf === false ? this.rank : -1;
    const count = except < 0 ? this.size : this.size - 1;
    if (!this.#admits('broadcast()', count)) return false;
    const size = outbox.postToAll(except, outgoing, message, transfer);
    ledger.messagesSent += count;
    ledger.bytesSent += count * size;
    let room = true;
    for (let rank = 0; rank < this.size; rank++) if (rank !== except && !flow.sent(rank, size)) room = false;
    return room;
  }

  request(rank: number, type: unknown, message: unknown, options?: RequestOptions): Promise<never> {
    const { registry, outbox, ledger, flow, calls } = this.#parts;
    try {
      const outgoing = registry.outgoing(type);
      if (outgoing.replyCodec === undefined) throw wrongKind(outgoing, 'has no reply. Use send(), or defineRequest');
      checkRank('the rank', rank, this.size);
      const transfer = transferOf('request()', options, REQUEST_OPTIONS);
      checkAmount('startWithin', options?.startWithin, 'milliseconds');
      checkSignal(options?.signal);
      options?.signal?.throwIfAborted();
      if (!this.#admits('request()', 1)) throw abandoned();
      const id = calls.nextId;
      const size = outbox.postRequest(rank, outgoing, message, transfer, id, options?.startWithin ?? Infinity);
      ledger.messagesSent++;
      ledger.bytesSent += size;
      flow.sent(rank, size);
      return calls.awaitReply(outgoing.replyCodec, options?.signal) as Promise<never>;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  drain(): Promise<void> {
    const { flow, wake } = this.#parts;
    const { ended, state, pump } = this.#life;
    if (ended) return Promise.reject(this.#life.tooLate('drain()'));
    // Before run() no room can come. Later it may wait even with room, or a loop around it would starve the timers.
    if (state === 'ready' || (flow.hasRoom && pump.withinSlice)) return Promise.resolve();
    wake();
    return flow.wait();
  }

  flush(): void {
    if (!this.#life.ended) this.#parts.outbox.flush();
  }

  messageAvailable(): boolean {
    this.#parts.wake();
    return this.#life.router.stage();
  }

  dispatchOne(): boolean {
    if (!this.#inHandler()) throw new IocError('ERR_IOC_STATE', 'Call dispatchOne() only inside a handler.');
    if (!this.messageAvailable()) return false;
    this.#parts.outbox.handOver();
    this.#life.router.next();
    return true;
  }

  async whenIdle(): Promise<void> {
    const { router, termination } = this.#life;
    if (this.#life.ended) throw this.#life.tooLate('whenIdle()');
    if (termination.abandoned) throw abandoned();
    if (router.invoker.depth > 0) {
      throw new IocError('ERR_IOC_STATE', 'In a handler, whenIdle() would wait for itself. Call it from onStartup.');
    }
    await termination.whenIdle();
  }

  stop(options?: { readonly drain?: boolean }): void {
    checkOptions('stop()', options, ['drain']);
    checkBoolean('drain', options?.drain);
    if (!this.#life.ended) this.#life.termination.stop(options?.drain ?? true);
  }

  stats(): Stats {
    return this.#parts.ledger.stats();
  }

  #messageType(type: unknown): Outgoing {
    const outgoing = this.#parts.registry.outgoing(type);
    if (outgoing.replyCodec !== undefined) throw wrongKind(outgoing, 'has a reply. Use request()');
    return outgoing;
  }

  /** Whether `count` messages may go. If not, they are counted as dropped, or the call throws. */
  #admits(call: string, count: number): boolean {
    const { termination, ended } = this.#life;
    if (ended) throw this.#life.tooLate(call);
    if (!termination.stopping) return true;
    if (termination.abandoned) this.#parts.ledger.droppedUnsent += count;
    else if (termination.census.sealed && !this.#inHandler()) throw this.#life.tooLate(call);
    return !termination.abandoned;
  }

  #inHandler(): boolean {
    return this.#life.router.invoker.depth > 0 || this.#parts.ledger.pending > 0;
  }

  #checkCallback(call: string, callback: unknown): void {
    checkFunction(`the callback of ${call}`, callback);
    // A rank whose job has failed already goes on to run(), and learns of it there.
    if (this.#life.ended && this.#life.state !== 'failed') throw this.#life.tooLate(call);
  }

  #checkBeforeStartup(call: string, callback: unknown): void {
    this.#checkCallback(call, callback);
    if (this.#life.startup.called)
      throw new IocError('ERR_IOC_STATE', `${call} came after start-up. Call it before run().`);
  }
}

function transferOf(call: string, options: SendOptions | undefined, known: readonly string[]): boolean {
  checkOptions(call, options, known);
  checkBoolean('transfer', options?.transfer);
  return options?.transfer === true;
}

function wrongKind({ name }: Outgoing, advice: string): IocError {
  return new IocError('ERR_IOC_ARGUMENT', `The type '${name}' ${advice}.`);
}
