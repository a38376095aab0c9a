const listeners = new Set<() => void>();

function notify(): void {
  for (const listener of [...listeners]) listener();
}

/** Calls `listener` whenever the process is about to end for want of work, until the returned function is called. */
export function onEmptyLoop(listener: () => void): () => void {
  // A process may hold many jobs, and Node warns at the eleventh listener.
  if (listeners.size === 0) process.on('beforeExit', notify);
  listeners.add(listener);
  return () => listeners.delete(listener) && listeners.size === 0 && process.off('beforeExit', notify);
}
