import type { Ioc } from './ioc.js';

/** What a sharded map needs of its dispatcher beyond the public calls. */
export interface BatchingPort {
  /**
   * Has `send` called once, when the batches of messages leave, and before this rank counts as idle.
   * Throws where a message could not be sent now.
   */
  beforeFlush(call: string, send: () => void): void;
}

export const BATCHING_PORT = Symbol('batching port');

export function batchingPortOf(ioc: Ioc): BatchingPort {
  return (ioc as { [BATCHING_PORT]?: BatchingPort })[BATCHING_PORT] ?? { beforeFlush: (_, send) => queueMicrotask(send) };
}
