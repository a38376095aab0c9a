// Open MPI's mpiexec sometimes deadlocks when one rank aborts while others wait in MPI_Finalize. And under any MPI,
// only ranks that have entered it together can tell that it is slow, and is not just waiting for one of them.
import { Kind } from '../addon/addon.js';
import type { Group } from '../operations/group.js';
import { gatherBeforeFinalize } from '../process/exit.js';

/** Lets the ranks of `world` enter MPI_Finalize together. It is a collective call. */
export async function planFinalizeBarrier(world: Group): Promise<void> {
  const group = await world.duplicate();
  gatherBeforeFinalize(() => void group.start(Kind.Barrier));
}
