// A ring for each rank of a host, in memory that all of them map. Any of them writes records to it, and its rank reads
// them. docs/internals/rings.md has the protocol.
import { SHELF_BYTES, Shuttle } from './shuttle.js';

/** Offsets within a ring. Words that different ranks write lie two cache lines apart. native/link/receiving/own_ring.h has two. */
const enum Field {
  Lock = 0,
  /** Where the next record goes, and `Head` as a writer last saw it. Both belong to the holder of the lock. */
  Tail = 4,
  SeenHead = 8,
  /** The first record that the reader is not done with. */
  Head = 128,
  /** 64 bits: the bytes that ranks of this host have sent to the reader by MPI, and that it has not received. */
  ByMpi = 256,
  Asleep = 384,
  Records = 512,
}

/** A record is its word, its sender, padding and its bytes, and begins a cache line. */
const LINE = 64;
const HEADER = 16;
/** A word is 0 until its record is whole. Then it is the length, perhaps with this flag; or it sends the reader to the start. */
const IN_PLACE = 1 << 30;
const WRAP = -1;
/** A writer that holds the lock for longer has lost its core, or is copying a large piece. */
const LOCK_TRIES = 256;

/** A ring ends with its rank's shelf. */
export const RING_BYTES = 2 ** 22;
const CAPACITY = RING_BYTES - Field.Records - SHELF_BYTES;
const LONGEST_RECORD = CAPACITY / 4;
export const NO_ROOM = -1;

const spanOf = (length: number): number => (HEADER + length + LINE - 1) & -LINE;

/** A first lap that ended late would make V8 throw away the code that it had compiled by then. */
const FIRST_OFFSET = CAPACITY - 256 * LINE;

/** For its reader, before any other rank can write to it. */
export function prepareRing(bytes: Buffer, start: number): void {
  const words = new Int32Array(bytes.buffer);
  for (const field of [Field.Tail, Field.Head]) Atomics.store(words, (start + field) >> 2, FIRST_OFFSET);
  // So would a late first look at the reader's place.
  Atomics.store(words, (start + Field.SeenHead) >> 2, FIRST_OFFSET + 128 * LINE);
}

export class Rings {
  readonly view: DataView;
  /** The record that `next` has found: where its bytes are, how many, from whom, and whether it is to be read there. */
  at = 0;
  length = 0;
  source = 0;
  inPlace = false;
  /** Something has been written or read since this was last cleared. */
  active = false;
  readonly shuttle: Shuttle;
  private readonly words: Int32Array;
  private readonly longWords: BigInt64Array;
  /** Where each rank's ring begins, or -1 for this rank and for those of other hosts. */
  private readonly starts: Int32Array;
  /** By rank: this rank has sent to it by MPI, and does not know that to have arrived. */
  private readonly behindMpi: Uint8Array;
  private readonly own: number;
  private head = FIRST_OFFSET;
  private releasedHead = FIRST_OFFSET;
  private readonly claimed = { rank: 0, offset: 0, length: 0, wrapsAt: -1 };

  /** `ranks` are the host's, in the order of their rings. */
  constructor(
    readonly bytes: Buffer,
    ranks: readonly number[],
    private readonly rank: number,
    size: number,
    private readonly wake: (rank: number) => void,
  ) {
    this.view = new DataView(bytes.buffer);
    this.words = new Int32Array(bytes.buffer);
    this.longWords = new BigInt64Array(bytes.buffer);
    this.starts = new Int32Array(size).fill(-1);
    this.behindMpi = new Uint8Array(size);
    ranks.forEach((other, index) => other === rank || (this.starts[other] = index * RING_BYTES));
    this.own = ranks.indexOf(rank) * RING_BYTES;
    const shelfOf = (ring: number): Buffer => bytes.subarray(ring + RING_BYTES - SHELF_BYTES, ring + RING_BYTES);
    this.shuttle = new Shuttle(shelfOf(this.own), (neighbour) => shelfOf(this.starts[neighbour]));
  }

  get ownRing(): Buffer {
    return this.bytes.subarray(this.own, this.own + RING_BYTES);
  }

  /** Any value will do. */
  isNeighbour(rank: number): boolean {
    return typeof rank === 'number' && this.starts[rank] >= 0;
  }

  /** Locks the rank's ring until `commit`, and says where in `bytes` to write. With `NO_ROOM`, the bytes must go by MPI. */
  claim(rank: number, length: number): number {
    const { words, claimed } = this;
    if (!this.isNeighbour(rank) || length > LONGEST_RECORD) return NO_ROOM;
    const ring = this.starts[rank];
    if (this.behindMpi[rank] === 1) {
      if (Atomics.load(this.longWords, (ring + Field.ByMpi) >> 3) !== 0n) return NO_ROOM;
      this.behindMpi[rank] = 0;
    }
    for (let tries = 0; Atomics.compareExchange(words, (ring + Field.Lock) >> 2, 0, 1) !== 0;)
      if (++tries === LOCK_TRIES) return NO_ROOM;
    const tail = words[(ring + Field.Tail) >> 2];
    // The next record's word is cleared too.
    const needed = spanOf(length) + LINE;
    let offset = placeFor(needed, tail, words[(ring + Field.SeenHead) >> 2]);
    if (offset === NO_ROOM) {
      const head = (words[(ring + Field.SeenHead) >> 2] = Atomics.load(words, (ring + Field.Head) >> 2));
      offset = placeFor(needed, tail, head);
    }
    if (offset === NO_ROOM) return (Atomics.store(words, (ring + Field.Lock) >> 2, 0), NO_ROOM);
    claimed.rank = rank;
    claimed.offset = offset;
    claimed.length = length;
    claimed.wrapsAt = offset === tail ? -1 : tail;
    return ring + Field.Records + offset + HEADER;
  }

  commit(inPlace = true): void {
    const { words } = this;
    const { rank, offset, length, wrapsAt } = this.claimed;
    const ring = this.starts[rank];
    const records = ring + Field.Records;
    const tail = (words[(ring + Field.Tail) >> 2] = offset + spanOf(length));
    words[(records + tail) >> 2] = 0;
    words[((records + offset) >> 2) + 1] = this.rank;
    Atomics.store(words, (records + offset) >> 2, inPlace ? length | IN_PLACE : length);
    if (wrapsAt >= 0) Atomics.store(words, (records + wrapsAt) >> 2, WRAP);
    Atomics.store(words, (ring + Field.Lock) >> 2, 0);
    this.active = true;
    // This only saves time, so it needs no order: a rank that sleeps looks at its ring now and then.
    if (words[(ring + Field.Asleep) >> 2] === 0) return;
    words[(ring + Field.Asleep) >> 2] = 0;
    this.wake(rank);
  }

  /** To be called before the bytes leave. Until they have arrived, all else from this rank follows them by MPI. */
  sendsByMpi(rank: number, length: number): void {
    this.behindMpi[rank] = 1;
    Atomics.add(this.longWords, (this.starts[rank] + Field.ByMpi) >> 3, BigInt(length));
  }

  receivedByMpi(length: number): void {
    Atomics.sub(this.longWords, (this.own + Field.ByMpi) >> 3, BigInt(length));
  }

  /** A hint: whether bytes are on their way by MPI to this rank, or to that neighbour. */
  mpiIsBusy(neighbour: number): boolean {
    const { words } = this;
    if (words[(this.own + Field.ByMpi) >> 2] !== 0) return true;
    return neighbour >= 0 && words[(this.starts[neighbour] + Field.ByMpi) >> 2] !== 0;
  }

  noteAsleep(asleep: boolean): void {
    this.words[(this.own + Field.Asleep) >> 2] = Number(asleep);
  }

  /** Gives the last record's memory back. */
  release(): void {
    if (this.releasedHead !== this.head)
      Atomics.store(this.words, (this.own + Field.Head) >> 2, (this.releasedHead = this.head));
  }

  /** Where in `bytes` the word of the next record is. */
  get nextWordAt(): number {
    return this.own + Field.Records + this.head;
  }

  next(): boolean {
    const { words } = this;
    const records = this.own + Field.Records;
    let word = Atomics.load(words, (records + this.head) >> 2);
    if (word === 0) return false;
    if (word === WRAP) word = Atomics.load(words, (records + (this.head = 0)) >> 2);
    this.at = records + this.head + HEADER;
    this.length = word & ~IN_PLACE;
    this.source = words[((records + this.head) >> 2) + 1];
    this.inPlace = word >= IN_PLACE;
    this.head += spanOf(this.length);
    return (this.active = true);
  }
}

function placeFor(needed: number, tail: number, head: number): number {
  if (tail + needed <= (tail < head ? head : CAPACITY)) return tail;
  return tail >= head && needed <= head ? 0 : NO_ROOM;
}
