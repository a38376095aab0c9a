import type { Combine } from '../../foundations/api/collective-calls.js';
import type { Ioc } from '../../foundations/api/ioc.js';
import { portsOf } from '../../foundations/api/ports.js';
import type { TaskPort } from '../../foundations/api/task-port.js';
import { checkOptions } from '../../foundations/support/checks.js';
import { argumentError, IocError } from '../../foundations/support/errors.js';
import type { Holder } from './merger.js';
import { mergerOf } from './merges.js';
import { type MapKey, ownerAmong } from './owner.js';
import { Shard } from './shard.js';
import { Traffic } from './traffic.js';
import { watchReads } from './watch-reads.js';

/** How each field of a value is merged. */
export type FieldRules<Field extends PropertyKey> = Readonly<Record<Field, 'sum' | 'min' | 'max'>>;

/** Options of `createShardedMap`. */
export interface ShardedMapOptions<Value> {
  /** Makes one value of the stored one and a new one. It is associative and commutative. Default: the new one stays. */
  readonly merge?: Combine<Value> | (Value extends Record<keyof Value, number> ? FieldRules<keyof Value> : never);
}

/** A map whose keys are spread over all ranks. */
export interface ShardedMap<Key, Value> {
  /**
   * This rank's entries. After a `barrier()`, they include all earlier updates. Outside handlers, `size` and iterating
   * throw if this rank has changed the map since its last `barrier()` or `whenIdle()`.
   */
  readonly local: ReadonlyMap<Key, Value>;
  /** The rank that holds a key, the same on every rank. */
  ownerOf(key: Key): number;
  /**
   * Stores the value, or merges it with the stored one. Returns `false` when the caller should wait for `drain()`.
   * Throws in a journalled task.
   */
  update(key: Key, value: Value): boolean;
  /** Comes after this rank's earlier updates, and after all that have led to this call, on any rank. */
  get(key: Key): Promise<Value | undefined>;
  /** Comes after the same updates as `get`. Returns and throws as `update` does. */
  delete(key: Key): boolean;
  /** Every rank calls it. After a barrier, it gives this rank's entries as a `Map` of its own, and leaves the map empty. */
  take(): Promise<Map<Key, Value>>;
  /** Every rank calls it. After a barrier, the map's memory and its name are free, and any use of it is an error. */
  close(): Promise<void>;
}

/** Call this on every rank, with the same name and options. With a built-in `merge`, values are numbers by default. */
export function createShardedMap<Key extends string | number | bigint, Value = number>(
  ioc: Ioc,
  name: string,
  options: { readonly merge: Extract<Combine<Value>, string> },
): ShardedMap<Key, Value>;
/** Call this on every rank, with the same name and options. Values are objects of numbers, each merged by its rule. */
export function createShardedMap<Key extends string | number | bigint = string, Rules = FieldRules<string>>(
  ioc: Ioc,
  name: string,
  options: { readonly merge: Rules & FieldRules<string> },
): ShardedMap<Key, { -readonly [Field in keyof Rules]: number }>;
/** Call this on every rank, with the same name and options. */
export function createShardedMap<Key extends string | number | bigint, Value>(
  ioc: Ioc,
  name: string,
  options?: ShardedMapOptions<Value>,
): ShardedMap<Key, Value>;
export function createShardedMap(
  ioc: Ioc,
  name: string,
  options?: { readonly merge?: unknown },
): ShardedMap<MapKey, unknown> {
  if (typeof name !== 'string' || name === '') throw argumentError("the map's name", 'a string', name);
  checkOptions('createShardedMap()', options, ['merge']);
  return new Sharded(ioc, new Shard(name, mergerOf(name, options?.merge)));
}

class Sharded implements ShardedMap<MapKey, unknown> {
  readonly #shard: Shard;
  readonly #size: number;
  readonly #traffic: Traffic;
  readonly #tasks: TaskPort;
  readonly #mergeInPlace: Holder['mergeInPlace'];

  constructor(ioc: Ioc, shard: Shard) {
    this.#shard = shard;
    this.#traffic = new Traffic(ioc, this.#shard);
    this.#size = ioc.size;
    this.#tasks = portsOf(ioc).tasks;
    this.#mergeInPlace = shard.merger.holder.mergeInPlace;
    watchReads(this.#shard.entries, (whole) => this.#traffic.look(whole));
  }

  get local(): ReadonlyMap<MapKey, unknown> {
    if (this.#traffic.closed) throw this.#traffic.closedError('A read of local');
    return this.#shard.entries;
  }

  ownerOf(key: MapKey): number {
    this.#check('ownerOf()', key);
    return ownerAmong(this.#size, key);
  }

  update(key: MapKey, value: unknown): boolean {
    if (this.#tasks.journalled > 0) this.#checkNotJournalled('update()');
    // Only a valid key of an open map has a change waiting.
    return this.#mergeInPlace(this.#traffic.pending, key, value) || this.#add(key, value);
  }

  async get(key: MapKey): Promise<unknown> {
    this.#check('get()', key);
    return this.#traffic.get(key, ownerAmong(this.#size, key));
  }

  delete(key: MapKey): boolean {
    this.#check('delete()', key);
    if (this.#tasks.journalled > 0) this.#checkNotJournalled('delete()');
    this.#traffic.pending.delete(key);
    return this.#traffic.hasRoom();
  }

  take(): Promise<Map<MapKey, unknown>> {
    return this.#traffic.take();
  }

  close(): Promise<void> {
    return this.#traffic.close();
  }

  #add(key: MapKey, value: unknown): boolean {
    this.#check('update()', key);
    this.#traffic.pending.add(key, value);
    return this.#traffic.hasRoom();
  }

  #check(call: string, key: unknown): void {
    if (this.#traffic.closed) throw this.#traffic.closedError(call);
    if (typeof key === 'string' || typeof key === 'number' || typeof key === 'bigint') return;
    throw argumentError('the key', 'a string, a number or a bigint', key);
  }

  #checkNotJournalled(call: string): void {
    if (!this.#tasks.parent()?.journalled) return;
    const problem = `A journalled task called ${call} on the sharded map '${this.#shard.name}', which a resumed run would leave out.`;
    throw new IocError('ERR_IOC_STATE', `${problem} Return the value, and change the map where the results arrive.`);
  }
}
