// Ends the job on every rank: first the report, then this rank's exit listeners, then MPI_Abort.
import { channel } from 'node:diagnostics_channel';
import { addon } from '../addon/addon.js';
import { runExitListeners } from './exit-listeners.js';
import { formatReport } from './report.js';

/** Why the job ends, and with which code. */
export interface Failure {
  readonly code: number;
  readonly headline: string;
  readonly details?: string;
}

let listenersLimitMs = 0;

/** Sets how long the exit listeners of a failing rank may take. Zero means for ever. */
export function limitExitListeners(limitMs: number): void {
  listenersLimitMs = limitMs;
}

/** Reports the failure, and ends the job. */
export function abortJob({ code, headline, details }: Failure): never {
  addon().declareFailure(code, formatReport(headline, details), listenersLimitMs);
  return finishAbort(code);
}

/** For a failure that the exit listeners may yet undo. If they never end, the addon reports it and ends the job. */
export function suspectFailure({ code, headline, details }: Failure): void {
  addon().suspectFailure(code, formatReport(headline, details), listenersLimitMs);
}

/** The watchdog has reported that another rank is missing. `mpi-ioc run` listens, since a restart can help then. */
export function abortForWatchdog(): never {
  channel('mpi-ioc:rank-lost').publish(undefined);
  return finishAbort(1);
}

/** The rest of an abort whose reason has been reported. */
function finishAbort(code: number): never {
  try {
    runExitListeners(code);
  } finally {
    addon().abortIfFailed();
  }
  return process.exit(code);
}
