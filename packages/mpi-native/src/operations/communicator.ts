import { addon, ANY, Kind } from '../addon/addon.js';
import { abortOnRequest } from '../process/exit.js';
import { checkInteger, checkOptions, invalid, MAX_INT, type ReduceOp, type TypedArray } from '../support/checks.js';
import { MpiError } from '../support/errors.js';
import { calls, type Neighbours } from './calls.js';
import type { Group } from './group.js';
import { exchange, type Exchanged, received } from './messages.js';
import { SyncCommunicator } from './sync-communicator.js';
import { inTurn } from './turns.js';

/**
 * A set of ranks that exchange typed arrays, whose class gives the MPI datatype. Get the first from `init()`.
 *
 * Leave an array alone until the promise of its call has settled. Every rank must call the collectives (all but
 * `send`, `receive`, `sendReceive`, `probe` and `abort`) in the same order. They are MPI's non-blocking ones.
 */
export class Communicator {
  /** This process's number, from 0. */
  readonly rank: number;
  /** The number of ranks. */
  readonly size: number;
  /** The same sends, receives and collectives, as calls that block. */
  readonly sync: SyncCommunicator;
  readonly #group: Group;

  private constructor(group: Group) {
    this.rank = group.rank;
    this.size = group.size;
    this.sync = SyncCommunicator.of(group);
    this.#group = group;
  }

  /** @internal */
  static of(group: Group): Communicator {
    return new Communicator(group);
  }

  /** @internal */
  static groupOf(value: unknown): Group {
    if (typeof value === 'object' && value !== null && #group in value) return value.#group;
    throw invalid('communicator', 'a Communicator', value);
  }

  /** Resolves once `data` may be changed, which does not mean that it has arrived. `tag` is 0 by default. */
  async send(data: TypedArray, options: { dest: number; tag?: number }): Promise<void> {
    const outcome = this.#group.begin(calls.send(this, data, options));
    // In the calls that programs repeat most, a needless await would be a good part of the cost.
    if (outcome) await outcome;
  }

  /** Fills the first `count` elements of `into` with a message, by default from any source and with any tag. */
  async receive(
    into: TypedArray,
    options: { source?: number; tag?: number } = {},
  ): Promise<{ source: number; tag: number; count: number }> {
    const outcome = this.#group.begin(calls.receive(this, into, options));
    return received(into, outcome ? await outcome : addon().outcome);
  }

  /** Sends and receives at once, so that neighbours cannot wait for each other. `tag` is as for `send` and `receive`. */
  sendReceive(
    data: TypedArray,
    into: TypedArray,
    options: { dest: number | null; source: number; tag?: number },
  ): Promise<{ source: number; tag: number; count: number }>;
  /** A null `dest` or `source` leaves that half out, as at the edge of a grid. With no source, `count` is 0. */
  sendReceive(
    data: TypedArray,
    into: TypedArray,
    options: { dest: number | null; source: number | null; tag?: number },
  ): Promise<{ source: number | null; tag: number; count: number }>;
  sendReceive(data: TypedArray, into: TypedArray, options: Neighbours): Promise<Exchanged> {
    return exchange(this.#group, data, into, options);
  }

  /** Waits for a message and describes it, leaving it to be received. */
  async probe(
    options: { source?: number; tag?: number } = {},
  ): Promise<{ source: number; tag: number; byteLength: number }> {
    const [source, tag, byteLength] = await this.#group.start(Kind.Probe, calls.probe(this, options));
    return { source, tag, byteLength };
  }

  /** Resolves once every rank has called it. */
  async barrier(): Promise<void> {
    await this.#group.beginCollective(calls.barrier());
  }

  /** Copies the root's `data` into that of every other rank. */
  async broadcast(data: TypedArray, options: { root: number }): Promise<void> {
    await this.#group.beginCollective(calls.broadcast(this, data, options));
  }

  /** Combines all ranks' `data`, element by element, in the root's `into`. The others' `into` is ignored. */
  async reduce<T extends TypedArray>(
    data: T,
    into: T | undefined,
    options: { op: ReduceOp; root: number },
  ): Promise<void> {
    await this.#group.beginCollective(calls.reduce(this, data, into, options));
  }

  /** Combines all ranks' `data`, element by element, in every rank's `into`, which may be `data` itself. */
  async allreduce<T extends TypedArray>(data: T, into: T, options: { op: ReduceOp }): Promise<void> {
    const outcome = this.#group.beginCollective(calls.combine(Kind.Allreduce, data, into, options));
    if (outcome) await outcome;
  }

  /** Combines the `data` of ranks 0 to this one, element by element, in `into`. */
  async scan<T extends TypedArray>(data: T, into: T, options: { op: ReduceOp }): Promise<void> {
    await this.#group.beginCollective(calls.combine(Kind.Scan, data, into, options));
  }

  /** Like `scan`, but without this rank's own `data`. Rank 0's `into` stays as it is. */
  async exscan<T extends TypedArray>(data: T, into: T, options: { op: ReduceOp }): Promise<void> {
    await this.#group.beginCollective(calls.combine(Kind.Exscan, data, into, options));
  }

  /** Lays all ranks' `data` end to end in the root's `into`. The others' `into` is ignored. */
  async gather<T extends TypedArray>(data: T, into: T | undefined, options: { root: number }): Promise<void> {
    await this.#group.beginCollective(calls.gather(this, data, into, options));
  }

  /** Lays all ranks' `data` end to end in every rank's `into`. */
  async allgather<T extends TypedArray>(data: T, into: T): Promise<void> {
    await this.#group.beginCollective(calls.allgather(this, data, into));
  }

  /** Deals the root's `data` out in equal parts, one to each rank's `into`. The others' `data` is ignored. */
  async scatter<T extends TypedArray>(data: T | undefined, into: T, options: { root: number }): Promise<void> {
    await this.#group.beginCollective(calls.scatter(this, data, into, options));
  }

  /** Part j of rank i's `data` becomes part i of rank j's `into`. */
  async alltoall<T extends TypedArray>(data: T, into: T): Promise<void> {
    await this.#group.beginCollective(calls.alltoall(this, data, into));
  }

  /** Like `gather`, with `counts[i]` elements from rank i. Only the root needs `into` and `counts`. */
  async gatherv<T extends TypedArray>(
    data: T,
    into: T | undefined,
    options: { root: number; counts?: ArrayLike<number> },
  ): Promise<void> {
    await this.#group.beginCollective(calls.gatherv(this, data, into, options));
  }

  /** Like `allgather`, with `counts[i]` elements from rank i. */
  async allgatherv<T extends TypedArray>(data: T, into: T, options: { counts: ArrayLike<number> }): Promise<void> {
    await this.#group.beginCollective(calls.allgatherv(this, data, into, options));
  }

  /** Like `scatter`, with `counts[i]` elements for rank i. Only the root needs `data` and `counts`. */
  async scatterv<T extends TypedArray>(
    data: T | undefined,
    into: T,
    options: { root: number; counts?: ArrayLike<number> },
  ): Promise<void> {
    await this.#group.beginCollective(calls.scatterv(this, data, into, options));
  }

  /** Like `alltoall`, with `sendCounts[i]` elements for rank i, and `receiveCounts[i]` from it. */
  async alltoallv<T extends TypedArray>(
    data: T,
    into: T,
    options: { sendCounts: ArrayLike<number>; receiveCounts: ArrayLike<number> },
  ): Promise<void> {
    await this.#group.beginCollective(calls.alltoallv(this, data, into, options));
  }

  /** Gives the ranks of each `color` a communicator of their own, in the order of `key` and then of rank. */
  split(options: { color: number; key?: number }): Promise<Communicator>;
  /** A rank whose `color` is null joins none. */
  split(options: { color: number | null; key?: number }): Promise<Communicator | null>;
  async split(options: { color: number | null; key?: number }): Promise<Communicator | null> {
    const { color, key = 0 } = checkOptions(options, ['color', 'key']);
    const peer = color === null ? ANY : checkInteger('color', color, 0, MAX_INT);
    const call = { peer, detail: checkInteger('key', key, -MAX_INT, MAX_INT) };
    const group = await inTurn((turn) => this.#group.split(Kind.Split, call, turn));
    return color === null ? null : new Communicator(group);
  }

  /** The same ranks in a new communicator, whose messages never mix with this one's. */
  async duplicate(): Promise<Communicator> {
    return new Communicator(await inTurn((turn) => this.#group.duplicate(turn), { overlaps: true }));
  }

  /** Gives back a communicator from `split` or `duplicate`, once its operations have settled. */
  async free(): Promise<void> {
    if (this.#group.isWorld) {
      throw new MpiError('ERR_MPI_INVALID_ARGUMENT', 'The world cannot be freed. It ends with the process.');
    }
    this.#group.free();
    await this.#group.afterFree?.();
  }

  /** Ends the whole job at once, with an exit code from 1 to 255. */
  abort(code: number = 1): never {
    return abortOnRequest(checkInteger('code', code, 1, 255));
  }
}
