import { type Addon, addon } from '../addon/addon.js';
import { BYTES_A_RANK, RING_BYTES, type RingMemory } from './rings.js';
import { SHELF_BYTES, Shuttle } from './shuttle.js';

/** The `Channel` of ioc-core: the memory of the host's rings. */
export class Channel {
  readonly bytes: Buffer;
  readonly view: DataView;
  readonly shuttle: Shuttle;
  readonly #native: Addon = addon();
  /** By rank: where its part of the memory begins. */
  readonly #starts: ReadonlyMap<number, number>;

  constructor(
    private readonly link: number,
    private readonly rank: number,
    { bytes, ranks }: RingMemory,
  ) {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
    this.#starts = new Map(ranks.map((other, index) => [other, index * BYTES_A_RANK]));
    this.shuttle = new Shuttle(this.#shelfOf(rank), (other) => this.#shelfOf(other));
    this.#native.linkRings(link, bytes);
  }

  isNeighbour(rank: number): boolean {
    return rank !== this.rank && this.#starts.has(rank);
  }

  put(rank: number, head: Uint8Array, array: ArrayBufferView): boolean {
    return this.#native.linkPut(this.link, rank, head, array);
  }

  #shelfOf(rank: number): Buffer {
    const start = (this.#starts.get(rank) as number) + RING_BYTES;
    return this.bytes.subarray(start, start + SHELF_BYTES);
  }
}
