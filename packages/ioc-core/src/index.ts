export { createHostCache, type HostCache, type HostCacheOptions } from './cache/host-cache.js';
export { toFbs } from './codec/fbs.js';
export { type Field, type Schema, t } from './codec/fields.js';
export { createIoc, type IocOptions } from './create-ioc.js';
export { IocError, type IocErrorCode } from './errors.js';
export type { Host } from './hosts.js';
export type {
  BroadcastOptions,
  ErrorContext,
  HandlerOptions,
  Ioc,
  RankInfo,
  RequestOptions,
  SendOptions,
  Stats,
} from './ioc.js';
export { defineMessage, defineRequest } from './message-type.js';
export type { AnyType, Codec, Infer, InferReply, MessageType, RequestType } from './message-type.js';
export type { Progress } from './pool/mapping.js';
export { createPool, type MapOptions, type Pool, type PoolOptions, type RunOptions } from './pool/pool.js';
export { RemoteError } from './remote-error.js';
export type { Arrival, Link, LinkEvents, Transport } from './transport.js';
