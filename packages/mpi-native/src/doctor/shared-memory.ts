import { accessSync, constants, statfsSync } from 'node:fs';

const FOLDER = '/dev/shm';
const MIB = 2 ** 20;
// Both MPIs take a little over 4 MiB for a rank as they start, and more under load.
const MIB_PER_RANK = 8;
const REMEDY =
  "Start a container with `--shm-size=1g`. On a host, remove dead jobs' files from it, or run " +
  `\`mount -o remount,rw,size=1g ${FOLDER}\` as root.`;

/** Why this many ranks would find no room for their shared memory, with the remedy, or nothing if they would. */
export function sharedMemoryShortage(ranks: number): string | undefined {
  let freeMib: number;
  try {
    accessSync(FOLDER, constants.W_OK);
    const { bavail, bsize, blocks } = statfsSync(FOLDER);
    // A tmpfs without a limit reports no blocks at all.
    freeMib = blocks === 0 ? Infinity : (bavail * bsize) / MIB;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    return `MPI keeps its shared memory in ${FOLDER}, which cannot be written (${code}). Mount a writable tmpfs there.`;
  }
  const neededMib = ranks * MIB_PER_RANK;
  if (freeMib >= neededMib) return undefined;
  return `${FOLDER} has ${freeMib.toFixed(1)} MiB free, and ${ranks} ranks need about ${neededMib} MiB. ${REMEDY}`;
}
