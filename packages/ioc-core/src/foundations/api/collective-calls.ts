/** What `'sum'`, `'min'` and `'max'` take. Arrays are combined element by element. */
export type Numeric = number | bigint | NodeJS.TypedArray;

/** How two values become one. */
export type Combine<T> = ([T] extends [Numeric] ? 'sum' | 'min' | 'max' : never) | ((left: T, right: T) => T);

/** Options of `gather` and `scatter`. */
interface RootOptions {
  /** The same on every rank. In a group, it is a place in the group. Default: 0. */
  readonly root?: number;
}

/** Options of `bcast`. */
interface BcastOptions extends RootOptions {
  /** A host holds the large typed arrays once. The same on every rank. Default: false. */
  readonly shared?: boolean;
}

/** The calls that every rank of the job, or of a group, makes in one order. A value may be changed once the call returns. */
export interface CollectiveCalls {
  /** Gives every rank the same bits. A function must be associative, and is applied in rank order. */
  allreduce(value: number, combine: Combine<number>): Promise<number>;
  allreduce(value: bigint, combine: Combine<bigint>): Promise<bigint>;
  /** Resolves to `into`, which may be `array` itself. Leave it alone until then. */
  allreduce<T extends NodeJS.TypedArray>(array: T, combine: Combine<T>, options: { readonly into?: T }): Promise<T>;
  allreduce<T>(value: T, combine: Combine<T>): Promise<T>;
  /** Gives every rank all values, by rank. */
  allgather<T>(value: T): Promise<T[]>;
  /** Gives every rank the root's value. The others' are ignored. */
  bcast<T>(value: T | undefined, options?: BcastOptions): Promise<T>;
  /** Resolves to `into`, which may be `array` itself. Leave it alone until then. */
  bcast<T extends NodeJS.TypedArray>(array: T | undefined, options: BcastOptions & { readonly into?: T }): Promise<T>;
  /** Gives the root all values, by rank, and the others `undefined`. */
  gather<T>(value: T, options?: RootOptions): Promise<T[] | undefined>;
  /** Gives each rank its one of the root's values. The others' are ignored. */
  scatter<T>(values: ArrayLike<T> | undefined, options?: RootOptions): Promise<T>;
  /** `values[r]` goes to rank r. Gives what each rank had for this one, by rank. */
  alltoall<T>(values: ArrayLike<T>): Promise<T[]>;
}

/** The calls that all ranks of a job make in one order. Those of one scope never meet those of another. */
export interface Scope extends CollectiveCalls {
  /**
   * Every rank calls it. Resolves once all have, and every message sent before is handled, with all that those caused.
   * No rank handles what is sent after it before its own has resolved. Call it outside any handler.
   */
  barrier(): Promise<void>;
  /**
   * Gives each partner its value, and resolves to what each gave for this rank. Partners name each other, and no other
   * rank takes part. The nth exchange between two ranks meets the nth.
   */
  exchange<T>(byRank: ReadonlyMap<number, T>): Promise<Map<number, T>>;
  /**
   * The arrays of `into` receive their partners' values, and are what the result holds. Leave them alone until then.
   * A wrong class or length rejects, and nothing is written.
   */
  exchange<T extends NodeJS.TypedArray>(
    byRank: ReadonlyMap<number, T>,
    options: { readonly into?: ReadonlyMap<number, T> },
  ): Promise<Map<number, T>>;
}

/** Some ranks of a job, which make calls among themselves. Its calls number them by their place in `ranks`. */
export interface Group extends CollectiveCalls {
  /** This rank's place. */
  readonly rank: number;
  readonly size: number;
  /** The members, as ranks of the job. */
  readonly ranks: readonly number[];
}
