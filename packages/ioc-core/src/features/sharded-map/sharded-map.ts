import type { Combine } from '../../foundations/api/collective-calls.js';
import type { Ioc } from '../../foundations/api/ioc.js';
import {
  type BuiltIn,
  builtIn,
  checkCombine,
  checkNumeric,
  shapeOf,
  synchronous,
} from '../../foundations/codec/combine.js';
import { copyOf } from '../../foundations/codec/compact.js';
import { valueCodec } from '../../foundations/codec/value/value-codec.js';
import { checkIoc, checkOptions } from '../../foundations/support/checks.js';
import { argumentError } from '../../foundations/support/errors.js';
import { type MapKey, ownerAmong } from './owner.js';
import type { Merge } from './pending-updates.js';
import { Shard } from './shard.js';
import { Traffic } from './traffic.js';

/** Options of `createShardedMap`. */
export interface ShardedMapOptions<Value> {
  /** Makes one value of the stored one and a new one. It is associative and commutative. Default: the new one stays. */
  readonly merge?: Combine<Value>;
}

/** A map whose keys are spread over all ranks. */
export interface ShardedMap<Key, Value> {
  /** This rank's entries. After a `barrier()`, they include all earlier updates. */
  readonly local: ReadonlyMap<Key, Value>;
  /** The rank that holds a key, the same on every rank. */
  ownerOf(key: Key): number;
  /** Stores the value, or merges it with the stored one. Returns `false` when the caller should wait for `drain()`. */
  update(key: Key, value: Value): boolean;
  /** Comes after this rank's earlier updates, and after those that another rank made before it last sent to this one. */
  get(key: Key): Promise<Value | undefined>;
  /** Comes after this rank's earlier updates. Returns what `update` does. */
  delete(key: Key): boolean;
}

/** Call this on every rank, with the same name and options. */
export function createShardedMap<Key extends string | number | bigint, Value>(
  ioc: Ioc,
  name: string,
  options?: ShardedMapOptions<Value>,
): ShardedMap<Key, Value> {
  checkIoc(ioc);
  if (typeof name !== 'string' || name === '') throw argumentError("the map's name", 'a string', name);
  checkOptions('createShardedMap()', options, ['merge']);
  if (options?.merge !== undefined) checkCombine('merge', options.merge);
  return new Sharded(ioc, name, options?.merge as BuiltIn | Merge | undefined) as ShardedMap<
    MapKey,
    unknown
  > as ShardedMap<Key, Value>;
}

class Sharded implements ShardedMap<MapKey, unknown> {
  readonly local: ReadonlyMap<MapKey, unknown>;
  readonly #size: number;
  readonly #builtIn: BuiltIn | undefined;
  readonly #copy: (value: unknown) => unknown;
  readonly #traffic: Traffic;

  constructor(ioc: Ioc, name: string, given: BuiltIn | Merge | undefined) {
    const codec = valueCodec(`a value of the sharded map ${JSON.stringify(name)}`);
    const mergeName = typeof given === 'string' ? `'${given}'` : given ? 'function' : 'none';
    this.#size = ioc.size;
    this.#builtIn = typeof given === 'string' ? given : undefined;
    this.#copy = (value) => copyOf(value, codec);
    const shard = new Shard(name, mergeName, mergeOf(given), this.#copy);
    this.#traffic = new Traffic(ioc, shard);
    this.local = shard.entries;
  }

  ownerOf(key: MapKey): number {
    checkKey(key);
    return ownerAmong(this.#size, key);
  }

  update(key: MapKey, value: unknown): boolean {
    checkKey(key);
    this.#traffic.pending.add(key, typeof value === 'number' ? value : this.#copyOf(value));
    return this.#traffic.hasRoom();
  }

  async get(key: MapKey): Promise<unknown> {
    return this.#traffic.get(key, this.ownerOf(key));
  }

  delete(key: MapKey): boolean {
    checkKey(key);
    this.#traffic.pending.delete(key);
    return this.#traffic.hasRoom();
  }

  /** The caller may change its value as soon as the call returns. */
  #copyOf(value: unknown): unknown {
    if (this.#builtIn) checkNumeric(this.#builtIn, value);
    return this.#copy(value);
  }
}

function checkKey(key: unknown): void {
  if (typeof key === 'string' || typeof key === 'number' || typeof key === 'bigint') return;
  throw argumentError('the key', 'a string, a number or a bigint', key);
}

function mergeOf(given: BuiltIn | Merge | undefined): Merge {
  if (typeof given !== 'string') return given ? synchronous('merge', given) : (_, value) => value;
  const combine = builtIn(given);
  return (stored, value) => {
    if ((typeof stored === 'number' && typeof value === 'number') || shapeOf(stored) === shapeOf(value))
      return combine(stored, value);
    throw argumentError(`a value for '${given}'`, `${shapeOf(stored)}, as the key's other values are`, value);
  };
}
