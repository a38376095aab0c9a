// Memory that the ranks of a host share. native/link/relay.h says how it gets to them.
import { hostname } from 'node:os';
import { getSystemErrorMap } from 'node:util';
import { addon } from '../addon/addon.js';

/** Below this, a file and a mapping cost more than the copies. */
export const SMALLEST_SHARED_BYTES = 65536;
/** From here on, the array that was copied is worth a garbage collection. */
const WORTH_COLLECTING_BYTES = 32 * 2 ** 20;
const COLLECT_AFTER_MS = 20;

let warned = false;
let collecting = false;

export function warnOfRefusal(errno: number): void {
  if (warned) return;
  warned = true;
  const reason = getSystemErrorMap().get(-errno)?.join(', ') ?? `error ${errno}`;
  console.error(
    `mpi-ioc: The ranks on ${hostname()} get copies of shared arrays, since the system refuses to share them ` +
      `(${reason}). Sharing needs memfd_create, room under the limits on open files and file size, and ranks that ` +
      'can see each other in /proc.',
  );
}

export function plainBytes({ buffer }: Buffer): Uint8Array {
  return new Uint8Array(buffer);
}

export function seal(bytes: Uint8Array): Uint8Array | undefined {
  if (bytes.length < SMALLEST_SHARED_BYTES) return undefined;
  const sealed = addon().seal(bytes);
  if (typeof sealed === 'number') return void warnOfRefusal(sealed);
  if (bytes.length >= WORTH_COLLECTING_BYTES) collectSoon();
  return plainBytes(sealed);
}

/** The host holds the array twice until the first is collected, and a rank that only serves it makes little garbage. */
function collectSoon(): void {
  if (collecting) return;
  collecting = true;
  setTimeout(() => {
    collecting = false;
    // The first may only finish a collection that began while the array was in use.
    for (let round = 0; round < 2; round++) addon().collectGarbage();
  }, COLLECT_AFTER_MS).unref();
}
