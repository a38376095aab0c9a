import { type Addon, addon } from '../addon/addon.js';
import { eventCame, expectEvent, forget, hold, listen, release } from '../addon/events.js';
import { statusListeners } from '../library/status-signal.js';
import { abortJob } from '../process/abort.js';
import { type ExitHook, exitHooks, failJob } from '../process/exit.js';
import { describe } from '../process/report.js';
import type { MpiError } from '../support/errors.js';
import { Channel } from './channel.js';
import type { Heartbeat } from './heartbeat.js';
import { HeapRoom } from './heap-room.js';
import { holdInPlace } from './hold-in-place.js';
import { hostIndices } from './hosts.js';
import type { Meeting } from './rendezvous.js';
import { plainBytes, seal, SMALLEST_SHARED_BYTES, warnOfRefusal } from './sharing.js';
import { COMBINERS } from './shuttle.js';

const MAX_FRAME_BYTES = 65536;
/** A record in a ring has its length, a flag above that, and its sender so far before its bytes. */
const RECORD = { length: 16, lengthBits: 2 ** 30 - 1, source: 12 };
/** `LinkNews` in native/link/link.h. */
const CLOSED = 1;
const SHARING_REFUSED = 2;
/** `Trailer` in native/link/wire.h. */
const PACES = { patient: 1, ahead: 2 };

/** What a link tells its dispatcher. */
export interface LinkEvents {
  readable(): void;
  failed(error: Error): void;
  exiting(): void;
  statusWanted(): void;
}

interface Arrival {
  source: number;
  length: number;
  attachments: Uint8Array[] | undefined;
  putOffMs: number;
  at: number;
}

/** Who is to answer `watch`. */
enum Answerer {
  Nobody,
  NextTurn,
  ProgressThread,
}

/** The `Link` of ioc-core, which has its contract, over a communicator of its own. Each hot call is one call of the addon at most. */
export class MpiLink implements ExitHook {
  readonly repeatable = false;
  readonly rank: number;
  readonly size: number;
  readonly hostNames: readonly string[];
  readonly channel: Channel | undefined;
  readonly #native: Addon = addon();
  readonly #id: number;
  readonly #onOneHost: boolean;
  readonly #worldRanks: readonly number[] | undefined;
  readonly #events: LinkEvents;
  readonly #heartbeat: Heartbeat;
  readonly #arrival: Arrival = { source: 0, length: 0, attachments: undefined, putOffMs: 0, at: -1 };
  readonly #heapRoom = new HeapRoom();
  #answerer = Answerer.Nobody;
  #keepsAlive = true;
  #keepingAlive = false;
  #failure: MpiError | undefined;
  #closing: Promise<void> | undefined;
  #settleClose: ((error?: MpiError) => void) | undefined;

  /** @internal */
  constructor(
    { group: communicator, hostNames, worldRanks, doorbells, heartbeat, ringMemory }: Meeting,
    chunkBytes: number,
    events: LinkEvents,
  ) {
    this.rank = communicator.rank;
    this.size = communicator.size;
    this.hostNames = hostNames;
    this.#worldRanks = worldRanks;
    this.#events = events;
    this.#heartbeat = heartbeat;
    this.#id = listen((error, news, errno) =>
      news === SHARING_REFUSED ? warnOfRefusal(errno) : this.#onEvent(error, news),
    );
    const hosts = hostIndices(hostNames);
    this.#onOneHost = hosts.every((host) => host === 0);
    this.#native.linkOpen(this.#id, communicator.id, chunkBytes, hosts);
    this.#native.linkDoorbells(this.#id, doorbells);
    this.channel = ringMemory && new Channel(this.#id, this.rank, ringMemory);
    exitHooks.add(this);
    statusListeners.add(this.#askForStatus);
  }

  send(
    destination: number,
    bytes: Uint8Array,
    length: number,
    attachments?: readonly Uint8Array[],
    stable = false,
    pace?: keyof typeof PACES,
  ): void {
    const trailer = pace === undefined ? 0 : pace === 'ahead' ? PACES.ahead : PACES.patient;
    if (attachments === undefined) this.#native.linkSend(this.#id, destination, bytes, length, trailer);
    else {
      const held = stable && holdInPlace(attachments);
      this.#native.linkSendAttached(this.#id, destination, bytes, length, attachments, held, trailer);
    }
    // A reply is likely, and polling finds it sooner than the progress thread would.
    if (this.#answerer === Answerer.ProgressThread) this.#answerNextTurn();
  }

  append(destination: number, bytes: Uint8Array, length: number): void {
    this.#native.linkAppend(this.#id, destination, bytes, length);
    if (this.#answerer === Answerer.ProgressThread) this.#answerNextTurn();
  }

  flush(): void {
    if (this.#closing === undefined) this.#native.linkFlush(this.#id);
  }

  receive(into: Uint8Array, offset: number, spin: boolean): Arrival | undefined {
    const result = this.#closing === undefined ? this.#native.linkReceive(this.#id, into, offset, spin) : undefined;
    if (result === undefined) return undefined;
    const arrival = this.#arrival;
    const packed = typeof result === 'number' ? result : (result.pop() as number);
    arrival.at = packed < 0 ? -packed : -1;
    if (packed < 0) {
      const { view } = this.channel as Channel;
      arrival.source = view.getInt32(arrival.at - RECORD.source, true);
      arrival.length = view.getInt32(arrival.at - RECORD.length, true) & RECORD.lengthBits;
      return arrival;
    }
    arrival.source = Math.floor(packed / MAX_FRAME_BYTES);
    arrival.length = (packed % MAX_FRAME_BYTES) + 1;
    if (typeof result === 'number') return arrival;
    const putOffMs = result.pop() as number;
    for (const { length } of result as Buffer[]) this.#heapRoom.note(length);
    return { ...arrival, putOffMs, attachments: (result as Buffer[]).map(plainBytes) };
  }

  watch(): void {
    if (this.#closing !== undefined || this.#answerer !== Answerer.Nobody) return;
    if (this.#native.linkWatch(this.#id)) this.#setAnswerer(Answerer.ProgressThread);
    else this.#answerNextTurn();
  }

  seal(bytes: Uint8Array): Uint8Array | undefined {
    return seal(bytes);
  }

  spread(bytes: Uint8Array, shared: boolean): Uint8Array | undefined {
    const shares = shared && bytes.length >= SMALLEST_SHARED_BYTES;
    // On one host, or with one receiver, a relay would only add a copy.
    const pays = shares || (!this.#onOneHost && this.size > 2);
    return pays ? plainBytes(this.#native.linkSpread(this.#id, bytes, shares)) : undefined;
  }

  unseal(bytes: Uint8Array): Uint8Array | undefined {
    const view = this.#native.unseal(bytes);
    return view && plainBytes(view);
  }

  noteArray(bytes: number, untouched?: Uint8Array): void {
    this.#heapRoom.note(bytes, untouched);
  }

  holding(bytes: number): void {
    if (this.#closing === undefined) this.#native.linkHolding(this.#id, Math.ceil(bytes / 1024));
  }

  combine(name: 'sum' | 'min' | 'max', into: ArrayBufferView, left: ArrayBufferView, right: ArrayBufferView): boolean {
    return this.#native.combine(COMBINERS[name], into, left, right);
  }

  worldRankOf(rank: number): number {
    return this.#worldRanks?.[rank] ?? rank;
  }

  suspendedMs(): number {
    return this.#native.suspendedMs();
  }

  unref(): boolean {
    this.#keepsAlive = false;
    this.#setAnswerer(this.#answerer);
    return true;
  }

  ref(): void {
    this.#keepsAlive = true;
    this.#setAnswerer(this.#answerer);
  }

  close(): Promise<void> {
    return (this.#closing ??= new Promise((resolve, reject) => {
      this.#setAnswerer(Answerer.Nobody);
      if (this.#failure) throw this.#failure;
      this.#native.linkClose(this.#id);
      this.#settleClose = (error) => (error ? reject(error) : resolve());
      expectEvent();
    }));
  }

  abort(error: Error): never {
    if (!(error instanceof Error)) return failJob(error);
    const { code } = error as { code?: unknown };
    const headline = typeof code === 'string' ? `${error.message} [${code}]` : error.message;
    const details = 'cause' in error ? describe(error.cause) : error.stack?.match(/^ +at .*/gm)?.join('\n');
    return abortJob({ code: 1, headline, details });
  }

  leave(): void {
    if (this.#failure) throw this.#failure;
    if (this.#closing !== undefined) return;
    this.#events.exiting();
    void this.close();
  }

  #setAnswerer(answerer: Answerer): void {
    const keeping = this.#keepsAlive && answerer === Answerer.ProgressThread;
    if (keeping !== this.#keepingAlive) (keeping ? hold : release)();
    this.#keepingAlive = keeping;
    this.#answerer = answerer;
  }

  #answerNextTurn(): void {
    this.#setAnswerer(Answerer.NextTurn);
    setImmediate(this.#answer);
  }

  readonly #askForStatus = (): void => this.#events.statusWanted();

  readonly #answer = (): void => {
    if (this.#answerer !== Answerer.NextTurn) return;
    this.#answerer = Answerer.Nobody;
    this.#events.readable();
  };

  #onEvent(error: MpiError | undefined, news: number): void {
    if (!error && news !== CLOSED) {
      if (this.#answerer === Answerer.ProgressThread) this.#answerNextTurn();
      return;
    }
    forget(this.#id);
    statusListeners.delete(this.#askForStatus);
    this.#failure = error;
    if (!error) {
      exitHooks.delete(this);
      this.#heartbeat.release();
    }
    if (this.#settleClose) {
      eventCame();
      this.#settleClose(error);
    } else if (error) {
      this.#setAnswerer(Answerer.Nobody);
      setImmediate(() => this.#events.failed(error));
    }
  }
}
