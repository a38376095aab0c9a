export { createHostCache, type HostCache, type HostCacheOptions } from './cache/host-cache.js';
export { toFbs } from './types/fbs.js';
export { type Field, type Schema, t } from './codec/schema/fields.js';
export { createIoc, type IocOptions } from './dispatcher/create-ioc.js';
export { IocError, type IocErrorCode } from './support/errors.js';
export type { Host } from './transport/hosts.js';
export type {
  BroadcastOptions,
  Combine,
  ErrorContext,
  HandlerOptions,
  Ioc,
  RankInfo,
  RequestAllOptions,
  RequestOptions,
  SendOptions,
  Stats,
} from './api/ioc.js';
export { defineMessage, defineRequest } from './types/message-type.js';
export type { AnyType, Codec, Infer, InferReply, MessageType, RequestType } from './types/message-type.js';
export type { Progress } from './pool/map/progress.js';
export {
  createPool,
  type MapOptions,
  type Pool,
  type PoolOptions,
  type RunOptions,
  type Settled,
} from './pool/pool.js';
export { progressBar } from './progress/progress-bar.js';
export { RemoteError } from './api/remote-error.js';
export { createShardedMap, type ShardedMap, type ShardedMapOptions } from './sharded-map/sharded-map.js';
export type { Arrival, Link, LinkEvents, Pace, Transport } from './transport/transport.js';
