// MPICH before 4.2 can hang in MPI_Finalize over UCX's TCP transport: a rank that has flushed its connections stops
// answering, so one that comes later waits for ever. It is safe if no rank is still polling when the first one begins.
import { Kind } from './addon.js';
import { MpiError } from './errors.js';
import type { Group } from './group.js';
import { libraryInfo } from './library.js';
import { gatherBeforeFinalize } from './lifecycle.js';

const QUIET_MS = 250;
const LIMIT_MS = 30_000;

/** Lets the ranks of `world` enter MPI_Finalize together, where that is needed. It is a collective call. */
export async function planFarewell(world: Group, hostNames: readonly string[]): Promise<void> {
  if (!/^MPICH Version: (3\.|4\.[01]\b)/.test(libraryInfo().version) || new Set(hostNames).size === 1) return;
  const group = await world.duplicate();
  const overdue = new MpiError(
    'ERR_MPI_CALL_FAILED',
    'Every rank finished its work, but MPI_Finalize hangs, as it can in MPICH before 4.2. Use a later one or Open MPI.',
  );
  gatherBeforeFinalize({ meet: () => void group.start(Kind.Barrier), quietMs: QUIET_MS, limitMs: LIMIT_MS, overdue });
}
