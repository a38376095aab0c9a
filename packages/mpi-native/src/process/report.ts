import { hostname } from 'node:os';
import { inspect } from 'node:util';
import type { MpiError } from '../support/errors.js';

// With up to three bytes a character, such a line still fits one atomic write.
const LONG_LINE = /[^\n]{1300}(?=[^\n])/g;

/** Names a rank of this process in a report. */
export function whoIs(rank: number | undefined): string {
  return `${rank === undefined ? 'A rank' : `Rank ${rank}`} on ${hostname()}`;
}

/** Shows anything that can be thrown: an error with its stack, its code and its chain of causes. */
export function describe(thrown: unknown): string {
  try {
    return typeof thrown === 'string' ? thrown : inspect(thrown, { depth: 8 });
  } catch {
    return 'a value that cannot be shown';
  }
}

/** Starts on a line of its own, since earlier output may have stopped in the middle of one. */
export function formatReport(headline: string, details?: string): string {
  return `\n${headline}\n${details === undefined ? '' : `${details}\n`}`.replace(LONG_LINE, '$&\n');
}

/** A report for the watchdog to print when a time limit has passed. */
export function deferredReport(rank: number | undefined, { code, message }: MpiError): string {
  return formatReport(`${whoIs(rank)} failed:`, `${code}: ${message}`);
}

/**
 * Node queues what a pipe does not take at once, and a rank that aborts or waits in MPI_Finalize never gets to write
 * it. Blocking writes, which files and terminals have already, also keep each line in one piece.
 */
export function writeOutputAtOnce(): void {
  for (const stream of [process.stdout, process.stderr]) {
    (stream as { _handle?: { setBlocking?(blocking: boolean): void } })._handle?.setBlocking?.(true);
  }
}
