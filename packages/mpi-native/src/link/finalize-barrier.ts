// Two libraries can hang unless the ranks enter MPI_Finalize together.
// - Open MPI 4's mpiexec sometimes deadlocks when one rank aborts while others wait in it.
// - MPICH before 4.2, over UCX's TCP transport: a rank that has flushed its connections stops answering, so one that
//   comes later waits for ever. It is safe if no rank is still polling when the first one begins.
import { Kind } from '../addon/addon.js';
import { libraryInfo } from '../library/library.js';
import type { Group } from '../operations/group.js';
import { gatherBeforeFinalize } from '../process/exit.js';
import { MpiError } from '../support/errors.js';

const QUIET_MS = 250;
const LIMIT_MS = 30_000;

/** Lets the ranks of `world` enter MPI_Finalize together, where that is needed. It is a collective call. */
export async function planFinalizeBarrier(world: Group, hostNames: readonly string[]): Promise<void> {
  const { abi, version } = libraryInfo();
  const needsQuiet = /^MPICH Version: (3\.|4\.[01]\b)/.test(version) && new Set(hostNames).size > 1;
  if (!needsQuiet && abi !== 'openmpi') return;
  const group = await world.duplicate();
  const overdue = new MpiError(
    'ERR_MPI_CALL_FAILED',
    'Every rank finished its work, but MPI_Finalize hangs, as it can in MPICH before 4.2. Use a later one or Open MPI.',
  );
  const [quietMs, limitMs] = needsQuiet ? [QUIET_MS, LIMIT_MS] : [0, 0];
  gatherBeforeFinalize({ meet: () => void group.start(Kind.Barrier), quietMs, limitMs, overdue });
}
