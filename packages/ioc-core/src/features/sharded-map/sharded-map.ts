import { type BatchingPort, batchingPortOf } from '../../foundations/api/batching-port.js';
import type { Combine, Ioc } from '../../foundations/api/ioc.js';
import { type BuiltIn, builtIn, checkCombine, checkNumeric, shapeOf } from '../../foundations/codec/combine.js';
import { copyOf } from '../../foundations/codec/compact.js';
import { valueCodec } from '../../foundations/codec/value/value-codec.js';
import type { WireCodec } from '../../foundations/codec/wire-codec.js';
import { checkIoc, checkOptions } from '../../foundations/support/checks.js';
import { argumentError } from '../../foundations/support/errors.js';
import {
  defineMessage,
  defineRequest,
  type MessageType,
  type RequestType,
} from '../../foundations/types/message-type.js';
import { type MapKey, ownerAmong } from './owner.js';
import { type Merge, PendingUpdates } from './pending-updates.js';
import { type Changes, Shard } from './shard.js';
import { tryEach } from './try-each.js';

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
  /** Comes after this rank's earlier updates. */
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
  readonly #ioc: Ioc;
  readonly #port: BatchingPort;
  readonly #builtIn: BuiltIn | undefined;
  readonly #mergeName: string;
  readonly #codec: WireCodec;
  readonly #change: MessageType<Changes>;
  readonly #get: RequestType<[MapKey, number], unknown>;
  readonly #pending: PendingUpdates;
  /** By owner: how many messages of changes have gone there. */
  readonly #sent = new Map<number, number>();
  #flushBooked = false;
  /** A send has found no room, and the program has not been told yet. */
  #congested = false;

  constructor(ioc: Ioc, name: string, given: BuiltIn | Merge | undefined) {
    const merge = mergeOf(given);
    this.#ioc = ioc;
    this.#port = batchingPortOf(ioc);
    this.#builtIn = typeof given === 'string' ? given : undefined;
    this.#mergeName = typeof given === 'string' ? `'${given}'` : given ? 'function' : 'none';
    this.#codec = valueCodec(`a value of the sharded map ${JSON.stringify(name)}`);
    this.#change = defineMessage(`sharded map: ${name}`);
    this.#get = defineRequest(`get from sharded map: ${name}`);
    this.#pending = new PendingUpdates(merge, given === 'sum');
    const shard = new Shard(name, this.#mergeName, merge);
    this.local = shard.entries;
    ioc.on(this.#change, (changes, source) => shard.apply(changes, source));
    ioc.on(this.#get, ([key, changes], source) => shard.get(key, source, changes));
  }

  ownerOf(key: MapKey): number {
    checkKey(key);
    return ownerAmong(this.#ioc.size, key);
  }

  update(key: MapKey, value: unknown): boolean {
    checkKey(key);
    const kept = typeof value === 'number' ? value : this.#copyOf(value);
    if (!this.#flushBooked) this.#bookFlush();
    this.#pending.add(key, kept);
    if (this.#pending.full) this.#flush();
    return this.#hasRoom();
  }

  async get(key: MapKey): Promise<unknown> {
    const owner = this.#afterUpdatesOf(key);
    return this.#ioc.request(owner, this.#get, [key, this.#sent.get(owner) ?? 0]);
  }

  delete(key: MapKey): boolean {
    this.#send(this.#afterUpdatesOf(key), { merge: this.#mergeName, keys: [key] });
    return this.#hasRoom();
  }

  /** The caller may change its value as soon as the call returns. */
  #copyOf(value: unknown): unknown {
    if (this.#builtIn) checkNumeric(this.#builtIn, value);
    return copyOf(value, this.#codec);
  }

  #bookFlush(): void {
    this.#port.beforeFlush('update()', () => {
      this.#flushBooked = false;
      this.#flush();
    });
    this.#flushBooked = true;
  }

  #afterUpdatesOf(key: MapKey): number {
    const owner = this.ownerOf(key);
    if (this.#pending.has(key)) this.#flush();
    return owner;
  }

  #flush(): void {
    const merge = this.#mergeName;
    tryEach([...this.#pending.takeByOwner(this.#ioc.size)], ([owner, { keys, values }]) => {
      try {
        this.#send(owner, { merge, keys, values });
      } catch {
        // `merge` may have made a value that cannot travel. Sent singly, only that one fails.
        tryEach(keys, (key, index) => this.#send(owner, { merge, keys: [key], values: [values[index]] }));
      }
    });
  }

  #send(owner: number, changes: Changes): void {
    // The arrays are this map's own copies.
    if (!this.#ioc.send(owner, this.#change, changes, { transfer: true })) this.#congested = true;
    this.#sent.set(owner, (this.#sent.get(owner) ?? 0) + 1);
  }

  #hasRoom(): boolean {
    const room = !this.#congested;
    this.#congested = false;
    return room;
  }
}

function checkKey(key: unknown): void {
  if (typeof key === 'string' || typeof key === 'number' || typeof key === 'bigint') return;
  throw argumentError('the key', 'a string, a number or a bigint', key);
}

function mergeOf(given: BuiltIn | Merge | undefined): Merge {
  if (typeof given !== 'string') return given ?? ((_, value) => value);
  const combine = builtIn(given);
  return (stored, value) => {
    if ((typeof stored === 'number' && typeof value === 'number') || shapeOf(stored) === shapeOf(value))
      return combine(stored, value);
    throw argumentError(`a value for '${given}'`, `${shapeOf(stored)}, as the key's other values are`, value);
  };
}
