// Every action uses these few types, so that their messages and tasks compete for the same queues and places.
const defined = new WeakMap();

function define({ defineMessage, defineRequest, t }) {
  const fields = { step: t.int32, handler: t.int32, n: t.int32 };
  return {
    Tell: defineMessage('tell', fields),
    Block: defineMessage('block'),
    Bulk: defineMessage('bulk'),
    Ask: defineRequest('ask', { request: fields }),
    Task: defineRequest('task'),
    // What this decodes cannot be encoded again.
    Lazy: defineRequest('lazy', {
      reply: {
        encode: ({ text }) => new TextEncoder().encode(text),
        decode: (bytes) => ({ read: () => new TextDecoder().decode(bytes) }),
      },
    }),
  };
}

/** It is short, so that rank 0 looks for a stuck job all along. */
export const STALL_TIMEOUT_MS = 50;

export const HANDLER_OPTIONS = { Block: { concurrency: 1 } };

export const typesOf = (library) => defined.get(library) ?? defined.set(library, define(library)).get(library);
