export { createHostCache, type HostCache, type HostCacheOptions } from './features/cache/host-cache.js';
export type { Codec } from './foundations/codec/own-codec.js';
export { toFbs } from './foundations/types/fbs.js';
export { type Field, type Schema, t } from './foundations/codec/schema/fields.js';
export { createIoc, type IocOptions } from './dispatcher/create-ioc.js';
export { IocError, type IocErrorCode } from './foundations/support/errors.js';
export type { Host } from './foundations/transport/hosts.js';
export type { Combine, Group, Scope } from './foundations/api/collective-calls.js';
export type {
  BroadcastOptions,
  ErrorContext,
  HandlerOptions,
  Ioc,
  RankInfo,
  RequestAllOptions,
  RequestOptions,
  SendOptions,
  Stats,
} from './foundations/api/ioc.js';
export { defineMessage, defineRequest } from './foundations/types/message-type.js';
export type { AnyType, Infer, InferReply, MessageType, RequestType } from './foundations/types/message-type.js';
export type { Resources } from './features/pool/capacity/capacities.js';
export type { Progress } from './features/pool/map/progress.js';
export {
  createPool,
  type MapOptions,
  type Pool,
  type PoolOptions,
  type RunOptions,
  type Settled,
} from './features/pool/pool.js';
export { progressBar } from './features/progress/progress-bar.js';
export { RemoteError } from './foundations/api/remote-error.js';
export {
  createShardedMap,
  type FieldRules,
  type ShardedMap,
  type ShardedMapOptions,
} from './features/sharded-map/sharded-map.js';
export { shareWork } from './features/share-work/share-work.js';
export { sortAcross } from './features/sort/sort-across.js';
export type { Arrival, Channel, Link, LinkEvents, Pace, Transport } from './foundations/transport/transport.js';
