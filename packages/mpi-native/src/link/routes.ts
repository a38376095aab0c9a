// A frame reaches a rank of this host through its ring if it can, and otherwise by MPI. This keeps the two in order.
import { type Addon, addon } from '../addon/addon.js';
import type { HeapRoom } from './heap-room.js';
import type { RingMemory } from './ring-memory.js';
import { NO_ROOM, RING_BYTES, Rings } from './rings.js';
import { plainBytes } from './sharing.js';

const MAX_FRAME_BYTES = 65536;
/** Up to here a loop is quicker than a call. */
const FEW_BYTES = 96;
/** MPI has chores, and the relay has traffic that no one counts, so it gets at least one in so many looks. */
const LOOKS_A_TURN_OF_MPI = { quiet: 64, busy: 4 };

export interface Arrival {
  source: number;
  length: number;
  attachments: Uint8Array[] | undefined;
  putOffMs: number;
  at: number;
}

export class Routes {
  readonly rings: Rings | undefined;
  readonly #native: Addon = addon();
  readonly #arrival: Arrival = { source: 0, length: 0, attachments: undefined, putOffMs: 0, at: -1 };
  readonly #onOneHost: boolean;
  /** A wait begins with a few microseconds of looking at the ring alone. */
  readonly #watchesRing: boolean;
  /** By rank: the bytes that have been counted as sent by MPI, and not yet appended. */
  readonly #countedAhead: Int32Array;
  readonly #appendedTo: number[] = [];
  #looks = 0;
  #lastByMpi = -1;
  /** A frame that came by MPI, and waits for what its sender had put in the ring before. That is within one lap. */
  #behindRing: { readonly arrival: Arrival; readonly bytes: Uint8Array; lap: number } | undefined = undefined;

  constructor(
    private readonly id: number,
    { rank, size }: { rank: number; size: number },
    memory: RingMemory | undefined,
    private readonly heapRoom: HeapRoom,
  ) {
    const wake = (neighbour: number): void => this.#native.linkWake(id, neighbour);
    this.rings = memory && new Rings(memory.bytes, memory.ranks, rank, size, wake);
    this.#countedAhead = new Int32Array(memory ? size : 0);
    this.#onOneHost = memory?.ranks.length === size;
    const crowded = this.rings && this.#native.linkOwnRing(id, this.rings.ownRing);
    this.#watchesRing = this.#onOneHost && !crowded;
  }

  /** Returns false if the caller is to send the frame by MPI, which it then must. */
  sendByRing(rank: number, bytes: Uint8Array, length: number, hasAttachments: boolean): boolean {
    const { rings } = this;
    // The addon refuses what is not a frame.
    if (!rings?.isNeighbour(rank) || !isFrame(bytes, length)) return false;
    const at = hasAttachments ? NO_ROOM : rings.claim(rank, length);
    if (at === NO_ROOM) {
      rings.sendsByMpi((this.#lastByMpi = rank), length);
      return false;
    }
    copy(bytes, 0, length, rings.bytes, at);
    rings.commit(false);
    return true;
  }

  /** Appends go by MPI, where the addon joins them. They are counted in advance, so that each touches no shared memory. */
  countAppend(rank: number, length: number): void {
    const { rings } = this;
    if (!rings?.isNeighbour(rank) || !(length > 0)) return;
    if (this.#countedAhead[rank] < length) {
      if (this.#countedAhead[rank] === 0) this.#appendedTo.push(rank);
      rings.sendsByMpi((this.#lastByMpi = rank), MAX_FRAME_BYTES);
      this.#countedAhead[rank] += MAX_FRAME_BYTES;
    }
    this.#countedAhead[rank] -= length;
  }

  flushed(): void {
    for (let rank; (rank = this.#appendedTo.pop()) !== undefined; this.#countedAhead[rank] = 0)
      this.rings?.sendsByMpi(rank, -this.#countedAhead[rank]);
  }

  /** The next `receive` is to ask MPI, whatever the ring says. */
  askMpiNext(): void {
    this.#looks = LOOKS_A_TURN_OF_MPI.quiet;
  }

  get holdsAFrame(): boolean {
    return this.#behindRing !== undefined;
  }

  receive(into: Uint8Array, offset: number, spin: boolean): Arrival | undefined {
    const { rings } = this;
    if (rings === undefined) return this.#fromMpi(into, offset, spin);
    rings.release();
    if (this.#behindRing !== undefined) return this.#catchUp(rings, into, offset);
    const busy = !this.#onOneHost || rings.mpiIsBusy(this.#lastByMpi);
    if (++this.#looks < (busy ? LOOKS_A_TURN_OF_MPI.busy : LOOKS_A_TURN_OF_MPI.quiet)) {
      let found = rings.next();
      if (!found && spin && !busy && this.#watchesRing) {
        this.#native.ringsAwaitWord(rings.bytes, rings.nextWordAt);
        found = rings.next();
      }
      if (found) return this.#fromRing(rings, into, offset);
      if (!spin && !busy) return undefined;
    }
    this.#looks = 0;
    // Its spinning ends at a record in the ring too.
    const arrival = this.#fromMpi(into, offset, spin);
    if (arrival === undefined) return rings.next() ? this.#fromRing(rings, into, offset) : undefined;
    if (!rings.isNeighbour(arrival.source)) return arrival;
    if (!rings.next()) return (rings.receivedByMpi(arrival.length), arrival);
    const bytes = new Uint8Array(into.subarray(offset, offset + arrival.length));
    this.#behindRing = { arrival: { ...arrival }, bytes, lap: RING_BYTES };
    return this.#fromRing(rings, into, offset);
  }

  #catchUp(rings: Rings, into: Uint8Array, offset: number): Arrival {
    const waiting = this.#behindRing as { arrival: Arrival; bytes: Uint8Array; lap: number };
    if (waiting.lap > 0 && rings.next()) {
      waiting.lap -= rings.length;
      return this.#fromRing(rings, into, offset);
    }
    this.#behindRing = undefined;
    into.set(waiting.bytes, offset);
    rings.receivedByMpi(waiting.bytes.length);
    return waiting.arrival;
  }

  #fromRing(rings: Rings, into: Uint8Array, offset: number): Arrival {
    const arrival = this.#arrival;
    arrival.source = rings.source;
    arrival.length = rings.length;
    arrival.at = rings.inPlace ? rings.at : -1;
    if (!rings.inPlace) copy(rings.bytes, rings.at, rings.length, into, offset);
    return arrival;
  }

  #fromMpi(into: Uint8Array, offset: number, spin: boolean): Arrival | undefined {
    const result = this.#native.linkReceive(this.id, into, offset, spin);
    if (result === undefined) return undefined;
    const arrival = this.#arrival;
    const packed = typeof result === 'number' ? result : (result.pop() as number);
    arrival.source = Math.floor(packed / MAX_FRAME_BYTES);
    arrival.length = (packed % MAX_FRAME_BYTES) + 1;
    arrival.at = -1;
    if (typeof result === 'number') return arrival;
    const putOffMs = result.pop() as number;
    for (const { length } of result as Buffer[]) this.heapRoom.note(length);
    return { ...arrival, putOffMs, attachments: (result as Buffer[]).map(plainBytes) };
  }
}

function isFrame(bytes: Uint8Array, length: number): boolean {
  const fits = Number.isInteger(length) && length > 0 && length <= MAX_FRAME_BYTES;
  return fits && bytes instanceof Uint8Array && length <= bytes.length;
}

function copy(from: Uint8Array, start: number, length: number, to: Uint8Array, at: number): void {
  if (length > FEW_BYTES) to.set(new Uint8Array(from.buffer, from.byteOffset + start, length), at);
  else for (let index = 0; index < length; index++) to[at + index] = from[start + index];
}
