interface Subscription {
  readonly listeners: Set<() => void>;
  readonly notify: () => void;
}

const subscriptions = new WeakMap<AbortSignal, Subscription>();

/**
 * Calls `listener` when the signal aborts, unless the returned function is called first.
 * Thousands of requests may share a signal, and Node warns at the eleventh listener.
 */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  const { listeners, notify } = subscriptions.get(signal) ?? subscribe(signal);
  listeners.add(listener);
  return () => {
    if (!listeners.delete(listener) || listeners.size > 0) return;
    // Node keeps a timeout's signal alive for as long as it has a listener.
    signal.removeEventListener('abort', notify);
    subscriptions.delete(signal);
  };
}

function subscribe(signal: AbortSignal): Subscription {
  const listeners = new Set<() => void>();
  const subscription = { listeners, notify: () => listeners.forEach((listener) => listener()) };
  subscriptions.set(signal, subscription);
  signal.addEventListener('abort', subscription.notify, { once: true });
  return subscription;
}
