// Thousands of requests may share a signal, and many jobs a process. Node warns at the eleventh listener.
import { memoized } from './memoized.js';

type Listener = (news?: unknown) => void;
/** The returned function ends the listening. */
type Listen = (listener: Listener) => () => void;

/** Its one real listener goes with the last of the others: Node keeps a timeout's signal alive for as long as it has any. */
function shared(on: (notify: Listener) => unknown, off: (notify: Listener) => unknown): Listen {
  const listeners = new Set<Listener>();
  const notify: Listener = (news) => listeners.forEach((listener) => listener(news));
  return (listener) => {
    if (listeners.size === 0) on(notify);
    listeners.add(listener);
    return () => listeners.delete(listener) && listeners.size === 0 && off(notify);
  };
}

/** Calls a listener whenever the process is about to end for want of work. */
export const onEmptyLoop = shared(process.on.bind(process, 'beforeExit'), process.off.bind(process, 'beforeExit'));
export const onExit = shared(process.on.bind(process, 'exit'), process.off.bind(process, 'exit'));
export const onUncaught = shared(
  process.on.bind(process, 'uncaughtExceptionMonitor'),
  process.off.bind(process, 'uncaughtExceptionMonitor'),
);

const abortsOf = memoized((signal: AbortSignal) =>
  shared(signal.addEventListener.bind(signal, 'abort'), signal.removeEventListener.bind(signal, 'abort')),
);

export function onAbort(signal: AbortSignal, listener: Listener): () => void {
  return abortsOf(signal)(listener);
}
