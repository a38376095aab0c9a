import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Ioc } from '../api/ioc.js';
import { compact } from '../codec/compact.js';
import type { WireCodec } from '../codec/wire-codec.js';
import { checkAmount, checkFunction, checkIoc, checkOptions } from '../support/checks.js';
import { argumentError } from '../support/errors.js';
import { unknownHost } from '../transport/hosts.js';
import { defineRequest, definitionOf } from '../types/message-type.js';
import { LruStore } from './lru-store.js';

/** Options of `createHostCache`. */
export interface HostCacheOptions {
  /** The most that a leader keeps. Default: no limit. */
  readonly maxBytes?: number;
}

/** Data that one rank of each host loads and keeps for its neighbours. */
export interface HostCache<Key, Value> {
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
  checkIoc(ioc);
  if (typeof name !== 'string' || name === '') throw argumentError("the cache's name", 'a string', name);
  checkFunction('load', load);
  checkOptions('createHostCache()', options, ['maxBytes']);
  checkAmount('maxBytes', options?.maxBytes, 'bytes');

  const Fetch = defineRequest<Key, Value>(`host cache: ${name}`);
  const codec = definitionOf(Fetch)?.replyCodec as WireCodec;
  const maxBytes = options?.maxBytes ?? Infinity;
  const store = new LruStore<Key, Value>(maxBytes);
  const loadOnce = sharingCalls(async (key: Key) => {
    const value = await load(key);
    try {
      store.add(key, maxBytes === Infinity ? value : compact(value, codec));
    } catch {
      // It cannot travel, which the reply is about to say.
    }
    return value;
  });
  ioc.on(Fetch, (key) => {
    const kept = store.get(key);
    return kept ? kept.value : loadOnce(key);
  });

  const fetchers = new Map<string, (key: Key) => Promise<Value>>();
  function fetcherFor(hostName: string): (key: Key) => Promise<Value> {
    const host = ioc.hosts.find((candidate) => candidate.name === hostName);
    if (!host) throw unknownHost(hostName, ioc.hosts);
    const fetcher = sharingCalls((key: Key) => ioc.request(host.leader, Fetch, key));
    fetchers.set(hostName, fetcher);
    return fetcher;
  }

  return {
    async get(key, getOptions) {
      checkOptions('cache.get()', getOptions, ['host']);
      // Objects would be told apart by identity, which does not survive the trip to the leader.
      if (!['string', 'number', 'bigint'].includes(typeof key))
        throw argumentError('the key', 'a string or a number', key);
      const host = getOptions?.host ?? ioc.host.name;
      return (fetchers.get(host) ?? fetcherFor(host))(key);
    },
  };
}

/** Makes calls with one key share one promise until it settles. */
function sharingCalls<Key, Value>(call: (key: Key) => Promise<Value>): (key: Key) => Promise<Value> {
  const open = new Map<Key, Promise<Value>>();
  return (key) => {
    // Each further caller resumes in a turn of its own, so that one's result can leave before the next one computes.
    const shared = open.get(key)?.then((value) => nextTurn(value));
    if (shared) return shared;
    const promise = call(key).finally(() => open.delete(key));
    open.set(key, promise);
    return promise;
  };
}
