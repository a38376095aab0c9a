// Schedulers send SIGUSR1 as a warning. Left to Node, it opens the debugger for anyone on the host.
import { detectLauncher } from './launcher.js';

/** Called at SIGUSR1, unless the program listens for that itself. */
export const statusListeners = new Set<() => void>();

let claimed = false;

/** Under a launcher, takes the signal for the rest of the process: with no listener left, it would end the rank. */
export function claimStatusSignal(): void {
  if (claimed || detectLauncher().name === 'none') return;
  claimed = true;
  process.prependListener('SIGUSR1', onSignal);
  // Stay the first listener, or one that the program added with `once` would be gone before it is counted.
  (process as NodeJS.EventEmitter).on('newListener', (event, listener) => {
    if (event === 'SIGUSR1' && listener !== onSignal) queueMicrotask(moveToFront);
  });
}

function moveToFront(): void {
  // The later entry is the one that `off` removes, and the signal is never without a listener.
  process.prependListener('SIGUSR1', onSignal).off('SIGUSR1', onSignal);
}

function onSignal(): void {
  if (process.listenerCount('SIGUSR1') > 1) return;
  for (const listener of statusListeners) listener();
}
