import { Deferred } from '../support/deferred.js';
import type { Transport } from './transport.js';

const lastOpened = new WeakMap<Transport, Promise<void>>();

/** `Transport.reserve`, or for a transport without it, the same among that transport's own links. */
export function reserve(transport: Transport): Transport {
  if (transport.reserve) return transport.reserve();
  const earlier = lastOpened.get(transport);
  const opened = new Deferred();
  lastOpened.set(transport, opened.promise);
  return {
    async open(events) {
      await earlier;
      opened.resolve();
      return transport.open(events);
    },
  };
}
