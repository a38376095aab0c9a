import threads from 'node:worker_threads';
import { isResizable } from '../support/checks.js';

/** Node 20 lacks it. */
const { isMarkedAsUntransferable } = threads as { isMarkedAsUntransferable?: (buffer: object) => boolean };

/** Keeps the arrays' memory from being taken from under MPI. Returns false if they have to be copied instead. */
export function holdInPlace(arrays: readonly Uint8Array[]): boolean {
  if (arrays.some(isResizable)) return false;
  for (const { buffer } of arrays) {
    // An addon's buffer comes marked. If it is marked again, Node 24 cannot detach it at exit, and aborts.
    if (!isMarkedAsUntransferable?.(buffer)) threads.markAsUntransferable(buffer);
  }
  return true;
}
