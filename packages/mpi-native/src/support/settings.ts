import { MpiError } from './errors.js';

function setting(name: string, fallback: number, expected: string, valid: (value: number) => boolean): number {
  const text = process.env[name];
  if (!text) return fallback;
  if (valid(Number(text))) return Number(text);
  throw new MpiError('ERR_MPI_INVALID_ARGUMENT', `Expected ${name} to be ${expected}, but got '${text}'.`);
}

function limitMs(name: string, fallbackSeconds: number): number {
  const valid = (seconds: number): boolean => seconds >= 0 && seconds <= 2e6;
  return Math.ceil(1000 * setting(name, fallbackSeconds, 'from 0 to 2,000,000 seconds', valid));
}

/** How long a rank waits for the others to start, in milliseconds. Zero means for ever. */
export function startLimitMs(): number {
  return limitMs('MPI_IOC_START_TIMEOUT', 600);
}

/** How long a failing rank's exit listeners may take, in milliseconds. Zero means for ever. */
export function exitLimitMs(): number {
  return limitMs('MPI_IOC_EXIT_TIMEOUT', 5);
}

/** How long a rank may give no sign of life, in milliseconds. Zero means for ever. */
export function silenceLimitMs(): number {
  // Anything shorter is too few beats to judge by.
  const valid = (seconds: number): boolean => seconds === 0 || (seconds >= 2 && seconds <= 2e6);
  return Math.ceil(1000 * setting('MPI_IOC_HEARTBEAT_TIMEOUT', 60, '0, or from 2 to 2,000,000 seconds', valid));
}

/** The size of the pieces that attachments travel in. */
export function chunkBytes(): number {
  const valid = (bytes: number): boolean => Number.isInteger(bytes) && bytes >= 1 && bytes <= 2 ** 30;
  return setting('MPI_IOC_CHUNK_BYTES', 2 ** 20, 'a whole number from 1 to 2^30', valid);
}

/** What to say when the others have not done `what` in time. */
export function startTimeout(what: string): MpiError {
  return new MpiError(
    'ERR_MPI_START_TIMEOUT',
    `Not every rank ${what} within ${startLimitMs() / 1000} s. One may have ended before it got that far: look for ` +
      'its output. If they need longer, raise MPI_IOC_START_TIMEOUT (in seconds; 0 waits for ever).',
  );
}
