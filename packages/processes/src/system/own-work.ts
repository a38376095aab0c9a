import type { ChildProcess } from 'node:child_process';
import { channel } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';

/** ioc-core does not take a task for stalled while a child works for it. */
const news = channel('mpi-ioc:child');

/** A busy child keeps this process alive, and counts as the work of the task that says so. An idle one does neither. */
export function setBusy(child: ChildProcess, streams: readonly (Socket | null)[], busy: boolean): void {
  for (const handle of [child, ...streams]) {
    if (handle === null || ('destroyed' in handle && handle.destroyed)) continue;
    // Under Bun, not every pipe has these.
    if (busy) handle.ref?.();
    else handle.unref?.();
  }
  announce(child, busy);
}

export function announce(child: ChildProcess, busy: boolean): void {
  news.publish({ process: child, busy });
}
