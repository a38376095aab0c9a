import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Ioc } from '../../foundations/api/ioc.js';
import type { OrderPort } from '../../foundations/api/order-port.js';
import { type Ports, portsOf } from '../../foundations/api/ports.js';
import { compact } from '../../foundations/codec/compact.js';
import type { WireCodec } from '../../foundations/codec/wire-codec.js';
import { checkAmount, checkBoolean, checkFunction, checkOptions } from '../../foundations/support/checks.js';
import { argumentError } from '../../foundations/support/errors.js';
import { indexOfHost } from '../../foundations/transport/hosts.js';
import { defineRequest, definitionOf } from '../../foundations/types/message-type.js';
import { LruStore } from './lru-store.js';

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
  /**
   * Resolves to a copy of what `load(key)` gave on the leader of `host`, by default this rank's.
   * Calls that overlap on one rank share one copy.
   */
  get(key: Key, options?: { readonly host?: string }): Promise<Value>;
}

/** Call this on every rank, with the same name. `load` runs only on the hosts' leaders. */
export function createHostCache<Key extends string | number | bigint, Value>(
  ioc: Ioc,
  name: string,
  load: (key: Key) => Value | PromiseLike<Value>,
  options?: HostCacheOptions,
): HostCache<Key, Value> {
  const { order, seal } = portsOf(ioc);
  if (typeof name !== 'string' || name === '') throw argumentError("the cache's name", 'a string', name);
  checkFunction('load', load);
  checkOptions('createHostCache()', options, ['maxBytes', 'shared']);
  checkAmount('maxBytes', options?.maxBytes, 'bytes');
  checkBoolean('shared', options?.shared);

  const Fetch = defineRequest<Wanted<Key>, Value>(`host cache: ${name}`);
  const codec = definitionOf(Fetch)?.replyCodec as WireCodec;
  const shared = options?.shared === true;
  const store = new LruStore<Value>(options?.maxBytes ?? Infinity, (value) => compact(value, codec));
  const ownIndex = indexOfHost(ioc.host.name, ioc.hosts);
  const loading = new SharedCalls<Value>(order);
  const fetching = new SharedCalls<Value>(order);

  async function loadAndKeep([key, origin]: Wanted<Key>, id: string): Promise<Value> {
    const loaded = await (origin === ownIndex
      ? load(key)
      : ioc.request(ioc.hosts[origin].leader, Fetch, [key, origin]));
    const value = shared ? sealed(loaded, codec, seal) : loaded;
    store.add(id, value);
    return value;
  }

  ioc.on(Fetch, (wanted) => {
    const id = idOf(wanted);
    const kept = store.get(id);
    return kept ? kept.value : loading.join(id, () => loadAndKeep(wanted, id));
  });

  return {
    get maxBytes() {
      return store.maxBytes;
    },
    set maxBytes(bytes) {
      checkAmount('maxBytes', bytes ?? null, 'bytes');
      store.maxBytes = bytes;
    },
    async get(key, getOptions) {
      checkOptions('cache.get()', getOptions, ['host']);
      // Objects would be told apart by identity, which does not survive the trip to the leader.
      if (!['string', 'number', 'bigint'].includes(typeof key))
        throw argumentError('the key', 'a string or a number', key);
      const hostName = getOptions?.host ?? ioc.host.name;
      const wanted: Wanted<Key> = [key, indexOfHost(hostName, ioc.hosts)];
      // Through this host's leader, another host's value crosses once.
      const { leader } = ioc.hosts[shared ? ownIndex : wanted[1]];
      return fetching.join(idOf(wanted), () => ioc.request(leader, Fetch, wanted));
    },
  };
}

/** A key, and the index of the host that loads it. */
type Wanted<Key> = [Key, number];

function idOf([key, origin]: Wanted<string | number | bigint>): string {
  return `${origin}${(typeof key)[0]}${key}`;
}

function sealed<Value>(value: Value, codec: WireCodec, seal: Ports['seal']): Value {
  try {
    return compact(value, codec, seal);
  } catch {
    // It cannot travel, which the reply is about to say.
    return value;
  }
}

/** Makes calls with one key share one promise until it settles. */
class SharedCalls<Value> {
  private readonly open = new Map<string, Promise<Value>>();

  constructor(private readonly order: OrderPort) {}

  join(key: string, call: () => Promise<Value>): Promise<Value> {
    // Each further caller resumes in a turn of its own, so that one's result can leave before the next one computes.
    const shared = this.open.get(key)?.then((value) => {
      this.order.hold();
      return nextTurn(value).finally(() => this.order.release());
    });
    if (shared) return shared;
    const promise = call().finally(() => this.open.delete(key));
    this.open.set(key, promise);
    return promise;
  }
}
