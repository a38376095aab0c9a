import type { ChildProcess } from 'node:child_process';
import { channel } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';

/** ioc-core takes a child for the work of the task that started it, unless it hears otherwise here. */
const news = channel('mpi-ioc:child');

/** A busy child keeps this process alive, and counts as the work of the task that says so. An idle one does neither. */
export function setBusy(child: ChildProcess, streams: readonly (Socket | null)[], busy: boolean): void {
  for (const handle of [child, ...streams]) {
    if (handle === null || ('destroyed' in handle && handle.destroyed)) continue;
    // Under Bun, not every pipe has these.
    if (busy) handle.ref?.();
    else handle.unref?.();
  }
  news.publish({ process: child, busy });
}
