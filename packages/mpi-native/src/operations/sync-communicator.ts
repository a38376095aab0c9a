import { addon, Kind } from '../addon/addon.js';
import type { ReduceOp, TypedArray } from '../support/checks.js';
import { calls, type Neighbours } from './calls.js';
import type { Group } from './group.js';
import { type Exchanged, exchangeNow, received } from './messages.js';

/**
 * A communicator's `sync`: its calls in a form that blocks, returns the result, and throws. No JavaScript runs meanwhile.
 *
 * The collectives are MPI's blocking ones. They match those of a rank in C or Python, and never the awaited form.
 */
export class SyncCommunicator {
  readonly #group: Group;

  private constructor(group: Group) {
    this.#group = group;
  }

  /** @internal */
  static of(group: Group): SyncCommunicator {
    return new SyncCommunicator(group);
  }

  /** Returns once `data` may be changed, which does not mean that it has arrived. `tag` is 0 by default. */
  send(data: TypedArray, options: { dest: number; tag?: number }): void {
    this.#group.block(calls.send(this.#group, data, options));
  }

  /** Fills the first `count` elements of `into` with a message, by default from any source and with any tag. */
  receive(
    into: TypedArray,
    options: { source?: number; tag?: number } = {},
  ): { source: number; tag: number; count: number } {
    this.#group.block(calls.receive(this.#group, into, options));
    return received(into, addon().outcome);
  }

  /** Sends and receives at once, so that neighbours cannot wait for each other. `tag` is as for `send` and `receive`. */
  sendReceive(
    data: TypedArray,
    into: TypedArray,
    options: { dest: number | null; source: number; tag?: number },
  ): { source: number; tag: number; count: number };
  /** A null `dest` or `source` leaves that half out, as at the edge of a grid. With no source, `count` is 0. */
  sendReceive(
    data: TypedArray,
    into: TypedArray,
    options: { dest: number | null; source: number | null; tag?: number },
  ): { source: number | null; tag: number; count: number };
  sendReceive(data: TypedArray, into: TypedArray, options: Neighbours): Exchanged {
    return exchangeNow(this.#group, data, into, options);
  }

  /** Waits for a message and describes it, leaving it to be received. */
  probe(options: { source?: number; tag?: number } = {}): { source: number; tag: number; byteLength: number } {
    this.#group.block(calls.probe(this.#group, options));
    const [source, tag, byteLength] = addon().outcome;
    return { source, tag, byteLength };
  }

  /** Returns once every rank has called it. */
  barrier(): void {
    this.#group.blockInCollective(calls.barrier());
  }

  /** Copies the root's `data` into that of every other rank. */
  broadcast(data: TypedArray, options: { root: number }): void {
    this.#group.blockInCollective(calls.broadcast(this.#group, data, options));
  }

  /** Combines all ranks' `data`, element by element, in the root's `into`. The others' `into` is ignored. */
  reduce<T extends TypedArray>(data: T, into: T | undefined, options: { op: ReduceOp; root: number }): void {
    this.#group.blockInCollective(calls.reduce(this.#group, data, into, options));
  }

  /** Combines all ranks' `data`, element by element, in every rank's `into`, which may be `data` itself. */
  allreduce<T extends TypedArray>(data: T, into: T, options: { op: ReduceOp }): void {
    this.#group.blockInCollective(calls.combine(Kind.Allreduce, data, into, options));
  }

  /** Combines the `data` of ranks 0 to this one, element by element, in `into`. */
  scan<T extends TypedArray>(data: T, into: T, options: { op: ReduceOp }): void {
    this.#group.blockInCollective(calls.combine(Kind.Scan, data, into, options));
  }

  /** Like `scan`, but without this rank's own `data`. Rank 0's `into` stays as it is. */
  exscan<T extends TypedArray>(data: T, into: T, options: { op: ReduceOp }): void {
    this.#group.blockInCollective(calls.combine(Kind.Exscan, data, into, options));
  }

  /** Lays all ranks' `data` end to end in the root's `into`. The others' `into` is ignored. */
  gather<T extends TypedArray>(data: T, into: T | undefined, options: { root: number }): void {
    this.#group.blockInCollective(calls.gather(this.#group, data, into, options));
  }

  /** Lays all ranks' `data` end to end in every rank's `into`. */
  allgather<T extends TypedArray>(data: T, into: T): void {
    this.#group.blockInCollective(calls.allgather(this.#group, data, into));
  }

  /** Deals the root's `data` out in equal parts, one to each rank's `into`. The others' `data` is ignored. */
  scatter<T extends TypedArray>(data: T | undefined, into: T, options: { root: number }): void {
    this.#group.blockInCollective(calls.scatter(this.#group, data, into, options));
  }

  /** Part j of rank i's `data` becomes part i of rank j's `into`. */
  alltoall<T extends TypedArray>(data: T, into: T): void {
    this.#group.blockInCollective(calls.alltoall(this.#group, data, into));
  }

  /** Like `gather`, with `counts[i]` elements from rank i. Only the root needs `into` and `counts`. */
  gatherv<T extends TypedArray>(
    data: T,
    into: T | undefined,
    options: { root: number; counts?: ArrayLike<number> },
  ): void {
    this.#group.blockInCollective(calls.gatherv(this.#group, data, into, options));
  }

  /** Like `allgather`, with `counts[i]` elements from rank i. */
  allgatherv<T extends TypedArray>(data: T, into: T, options: { counts: ArrayLike<number> }): void {
    this.#group.blockInCollective(calls.allgatherv(this.#group, data, into, options));
  }

  /** Like `scatter`, with `counts[i]` elements for rank i. Only the root needs `data` and `counts`. */
  scatterv<T extends TypedArray>(
    data: T | undefined,
    into: T,
    options: { root: number; counts?: ArrayLike<number> },
  ): void {
    this.#group.blockInCollective(calls.scatterv(this.#group, data, into, options));
  }

  /** Like `alltoall`, with `sendCounts[i]` elements for rank i, and `receiveCounts[i]` from it. */
  alltoallv<T extends TypedArray>(
    data: T,
    into: T,
    options: { sendCounts: ArrayLike<number>; receiveCounts: ArrayLike<number> },
  ): void {
    this.#group.blockInCollective(calls.alltoallv(this.#group, data, into, options));
  }
}
