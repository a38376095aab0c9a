import { LRUCache } from 'lru-cache';
import type { Ioc } from '../../foundations/api/ioc.js';
import { portsOf } from '../../foundations/api/ports.js';
import { compact } from '../../foundations/codec/compact.js';
import type { WireCodec } from '../../foundations/codec/wire-codec.js';
import { checkAmount, checkBoolean, checkFunction, checkOptions } from '../../foundations/support/checks.js';
import { isThenable } from '../../foundations/support/deferred.js';
import { argumentError } from '../../foundations/support/errors.js';
import { sizeOf } from '../../foundations/support/size-of.js';
import { indexOfHost } from '../../foundations/transport/hosts.js';
import { defineRequest, definitionOf } from '../../foundations/types/message-type.js';

/** About what an entry takes with a short key and next to no value. */
const ENTRY_BYTES = 128;
const SHORT_KEY = 64;

/** Options of `createHostCache`. */
export interface HostCacheOptions {
  /** The most that a leader keeps. Default: no limit. */
  readonly maxBytes?: number;
  /**
   * A host holds the large typed arrays once, however many of its ranks get them. Each may still write to its own, but
   * not put it in a transfer list. Where memory cannot be shared, ranks get copies. Default: false.
   */
  readonly shared?: boolean;
}

/** Data that one rank of each host loads and keeps for its neighbours. */
export interface HostCache<Key, Value> {
  /** The most that this rank keeps, if it is a leader. Lowering it evicts at once. */
  maxBytes: number;
  /** Resolves to its own copy of what `load(key)` gave on the leader of `host`, by default this rank's. */
  get(key: Key, options?: { readonly host?: string }): Promise<Value>;
}

/** Call this on every rank, with the same name. `load` runs only on the hosts' leaders. */
export function createHostCache<Key extends string | number | bigint, Value>(
  ioc: Ioc,
  name: string,
  load: (key: Key) => Value | PromiseLike<Value>,
  options?: HostCacheOptions,
): HostCache<Key, Value> {
  const { seal } = portsOf(ioc);
  if (typeof name !== 'string' || name === '') throw argumentError("the cache's name", 'a string', name);
  checkFunction('load', load);
  checkOptions('createHostCache()', options, ['maxBytes', 'shared']);
  checkAmount('maxBytes', options?.maxBytes, 'bytes');
  checkBoolean('shared', options?.shared);

  const Fetch = defineRequest<Wanted<Key>, Value>(`host cache: ${name}`);
  const codec = definitionOf(Fetch)?.replyCodec as WireCodec;
  const shared = options?.shared === true;
  const ownIndex = indexOfHost(ioc.host.name, ioc.hosts);
  const loading = new Map<string, Promise<Value>>();
  let maxBytes = options?.maxBytes ?? Infinity;
  let store = storeOf<Value>(maxBytes);

  async function loadAndKeep([key, origin]: Wanted<Key>, id: string): Promise<Value> {
    const given = origin === ownIndex ? load(key) : ioc.request(ioc.hosts[origin].leader, Fetch, [key, origin]);
    // No later than it is given, since the next `load` may fill the same memory.
    const loaded = isThenable(given) ? await given : given;
    let value: Value;
    try {
      value = compact(loaded, codec, (bytes) => (shared ? seal(bytes) : undefined) ?? bytes.slice());
    } catch {
      // It cannot travel, which the reply is about to say.
      return loaded;
    }
    const bytes = Math.max(ENTRY_BYTES, sizeOf(value) + (id.length > SHORT_KEY ? id.length : 0));
    store.set(id, { value, bytes });
    return value;
  }

  ioc.on(Fetch, (wanted) => {
    const id = idOf(wanted);
    const kept = store.get(id);
    if (kept !== undefined) return kept.value;
    const loaded = loading.get(id) ?? loadAndKeep(wanted, id).finally(() => loading.delete(id));
    loading.set(id, loaded);
    return loaded;
  });

  return {
    get maxBytes() {
      return maxBytes;
    },
    set maxBytes(bytes) {
      checkAmount('maxBytes', bytes ?? null, 'bytes');
      const oldestFirst = [...store.entries()].reverse();
      store = storeOf((maxBytes = bytes));
      for (const [id, kept] of oldestFirst) store.set(id, kept);
    },
    async get(key, getOptions) {
      checkOptions('cache.get()', getOptions, ['host']);
      // Objects would be told apart by identity, which does not survive the trip to the leader.
      if (!['string', 'number', 'bigint'].includes(typeof key))
        throw argumentError('the key', 'a string, a number or a bigint', key);
      const hostName = getOptions?.host ?? ioc.host.name;
      const wanted: Wanted<Key> = [key, indexOfHost(hostName, ioc.hosts)];
      // Through this host's leader, another host's value crosses once.
      const { leader } = ioc.hosts[shared ? ownIndex : wanted[1]];
      return ioc.request(leader, Fetch, wanted);
    },
  };
}

/** A key, and the index of the host that loads it. */
type Wanted<Key> = [Key, number];

function idOf([key, origin]: Wanted<string | number | bigint>): string {
  return `${origin}${(typeof key)[0]}${key}`;
}

/** An entry that could never fit is not kept, and evicts nothing. */
function storeOf<Value>(maxBytes: number): LRUCache<string, { readonly value: Value; readonly bytes: number }> {
  // The library takes only a positive integer. Nothing fits in 1.
  const maxSize = Math.max(1, Math.min(Math.floor(maxBytes), Number.MAX_SAFE_INTEGER));
  return new LRUCache({ maxSize, sizeCalculation: ({ bytes }) => bytes });
}
