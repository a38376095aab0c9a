import type {
  BroadcastOptions,
  HandlerOptions,
  Ioc,
  RankInfo,
  RequestAllOptions,
  RequestOptions,
  SendOptions,
  Stats,
} from '../foundations/api/ioc.js';
import type { Group, Scope } from '../foundations/api/collective-calls.js';
import { PORTS, type Ports } from '../foundations/api/ports.js';
import type { Handler } from './delivery/registry.js';
import { droppedError } from './job/lifecycle.js';
import type { ErrorCallback } from './state/failures.js';
import { checkBoolean, checkCount, checkFunction, checkOptions, checkRank } from '../foundations/support/checks.js';
import { argumentError, IocError } from '../foundations/support/errors.js';
import { brand } from '../foundations/support/release.js';
import { groupByHost, type Host, indexOfHost } from '../foundations/transport/hosts.js';
import type { Parts } from './parts.js';
import { requestOptionsOf } from './options.js';
import { orderPortFor } from './order.js';
import { Requester } from './requester.js';
import { Sender } from './sender.js';
import { barrierOf, groupOf, ScopeCalls } from './team-calls.js';
import { until } from './trace/tracer.js';

/** Each that has had a barrier makes every epoch longer. */
const MOST_SCOPES = 256;

/** The public face of a rank: checks each call's arguments and state, and passes it on. `Ioc` documents the calls. */
export class Dispatcher extends ScopeCalls implements Ioc {
  readonly rank: number;
  readonly size: number;
  readonly localRank: number;
  readonly host: Host;
  readonly hosts: readonly Host[];
  readonly #needs: Parts;
  readonly #sender: Sender;
  readonly #requester: Requester;
  readonly #scopes = new Map<string, Scope>();

  constructor(needs: Parts) {
    super(needs, needs.collectives.job);
    const { rank, size, hostNames } = needs.link;
    this.#needs = needs;
    this.#sender = new Sender(needs);
    this.#requester = new Requester(needs, this.#sender);
    const ports: Ports = {
      order: orderPortFor(needs, this.#sender),
      endSlice: () => needs.pump.endSlice(),
      noteWork: () => void needs.counters.quietWork++,
      traceWork: (call) => needs.tracer.recording?.beginWork(call),
      tasks: this.#requester,
      barrier: (subject, onPassed) => barrierOf(needs, needs.collectives.job, subject, onPassed),
      seal: (bytes) => needs.link.seal(bytes),
    };
    Object.defineProperty(brand(this), PORTS, { value: ports });
    needs.tracer.owner = this;
    this.rank = rank;
    this.size = size;
    this.hosts = groupByHost(hostNames);
    this.host = this.hosts[indexOfHost(hostNames[rank], this.hosts)];
    this.localRank = this.host.ranks.indexOf(rank);
  }

  get stopping(): boolean {
    return this.#needs.phase.stopping;
  }

  on(
    type: unknown,
    handler: (message: never, source: number, signal: AbortSignal | undefined) => unknown,
    options?: HandlerOptions,
  ): void {
    this.#checkCallback('on()', handler);
    checkOptions('on()', options, ['concurrency']);
    checkCount('concurrency', options?.concurrency, 1);
    const route = this.#needs.registry.addHandler(type, handler as Handler, options?.concurrency ?? Infinity);
    this.#needs.router.adopt(route);
  }

  off(type: unknown): void {
    this.#checkNotEnded('off()');
    const route = this.#needs.registry.routeWithHandler(type);
    if (route) this.#needs.router.disown(route);
  }

  onCapabilities(callback: (info: RankInfo) => unknown): void {
    this.#checkBeforeStartup('onCapabilities()', callback);
    this.#needs.startup.capabilitiesCallbacks.push(callback);
  }

  onStartup(callback: (ranks: readonly RankInfo[]) => unknown): void {
    this.#checkBeforeStartup('onStartup()', callback);
    this.#needs.startup.startupCallbacks.push(callback);
  }

  onStop(callback: (source: number) => unknown): void {
    this.#checkCallback('onStop()', callback);
    this.#needs.life.stopCallbacks.push(callback);
  }

  onError(callback: ErrorCallback): void {
    this.#checkCallback('onError()', callback);
    this.#needs.failures.callbacks.push(callback);
  }

  async run(main?: () => unknown): Promise<never> {
    if (main !== undefined) checkFunction('main', main);
    return this.#needs.life.run(main) as Promise<never>;
  }

  close(): Promise<void> {
    return new Promise((resolve) => resolve(this.#needs.life.close()));
  }

  send(rank: number, type: unknown, message: unknown, options?: SendOptions): boolean {
    return this.#sender.send(rank, type, message, options);
  }

  broadcast(type: unknown, message: unknown, options?: BroadcastOptions): boolean {
    return this.#sender.broadcast(type, message, options);
  }

  request(rank: number, type: unknown, message: unknown, options?: RequestOptions): Promise<never> {
    try {
      const outgoing = this.#needs.registry.requestType(type);
      checkRank('the rank', rank, this.size);
      return this.#requester.request(rank, outgoing, message, requestOptionsOf('request()', options)) as Promise<never>;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  async requestAll(type: unknown, message: unknown, options?: RequestAllOptions): Promise<never[]> {
    const outgoing = this.#needs.registry.requestType(type);
    return this.#requester.requestAll(outgoing, message, requestOptionsOf('requestAll()', options)) as Promise<never[]>;
  }

  drain(): Promise<void> {
    const { phase, flow, pump } = this.#needs;
    if (phase.ended) return Promise.reject(this.#needs.life.tooLate('drain()'));
    this.#needs.schedule.stirred = true;
    // Before run() no room can come. Later it may wait even with room, or a loop around it would starve the timers.
    if (!phase.started || (flow.hasRoom && pump.withinSlice)) return Promise.resolve();
    pump.wake();
    const { recording } = this.#needs.tracer;
    if (recording === undefined || flow.hasRoom) return flow.wait();
    return until(flow.wait(), recording.wait(true, recording.begin('drain', 'drain()')));
  }

  flush(): void {
    if (!this.#needs.phase.ended) this.#needs.pump.flush();
  }

  scope(name: string): Scope {
    const known = this.#scopes.get(name);
    if (known !== undefined) return known;
    if (typeof name !== 'string' || name === '') throw argumentError("the scope's name", 'a string', name);
    if (this.#scopes.size === MOST_SCOPES)
      throw new IocError('ERR_IOC_ARGUMENT', `A dispatcher has at most ${MOST_SCOPES} scopes. Use a name again.`);
    const scope = new ScopeCalls(this.#needs, this.#needs.collectives.scope(name));
    this.#scopes.set(name, scope);
    return scope;
  }

  group(ranks: readonly number[]): Group {
    return groupOf(this.#needs, ranks);
  }

  messageAvailable(): boolean {
    this.#needs.pump.wake();
    return this.#needs.router.stage();
  }

  dispatchOne(): boolean {
    if (!this.#needs.invoker.inHandler)
      throw new IocError('ERR_IOC_STATE', 'Call dispatchOne() only inside a handler.');
    if (!this.messageAvailable()) return false;
    this.#needs.outbox.handOver();
    this.#needs.context.run(() => this.#needs.router.next());
    return true;
  }

  async whenIdle(): Promise<void> {
    const { phase, invoker, termination } = this.#needs;
    if (phase.ended) throw this.#needs.life.tooLate('whenIdle()');
    if (phase.dropping) throw droppedError();
    if (invoker.runs.current !== undefined) {
      throw new IocError('ERR_IOC_STATE', 'In a handler, whenIdle() would wait for itself. Call it from onStartup.');
    }
    await until(termination.whenIdle(), this.#needs.tracer.recording?.wait(false));
  }

  stop(options?: { readonly drain?: boolean }): void {
    checkOptions('stop()', options, ['drain']);
    checkBoolean('drain', options?.drain);
    if (!this.#needs.phase.ended) this.#needs.termination.stop(options?.drain ?? true);
  }

  stats(): Stats {
    return this.#needs.counters.stats();
  }

  #checkCallback(call: string, callback: unknown): void {
    checkFunction(`the callback of ${call}`, callback);
    this.#checkNotEnded(call);
  }

  #checkNotEnded(call: string): void {
    // A rank whose job has failed already goes on to run(), and learns of it there.
    if (this.#needs.phase.ended && !this.#needs.phase.failed) throw this.#needs.life.tooLate(call);
  }

  #checkBeforeStartup(call: string, callback: unknown): void {
    this.#checkCallback(call, callback);
    if (this.#needs.startup.called)
      throw new IocError('ERR_IOC_STATE', `${call} came after start-up. Call it before run().`);
  }
}
