import { readHost } from './host.js';
import { readLimits } from './limits.js';
import type { Capabilities } from './types.js';

/**
 * Measures the host, and what affinity and cgroups leave of it to this process.
 *
 * It never rejects, and leaves no child process or pending work behind, so MPI can start straight after it.
 * A limit that cannot be read counts as no limit; any other such figure is 0, or 1 for cores.
 *
 * @example
 * const ioc = await createIoc({ transport: mpiTransport(), capabilities: collectCapabilities });
 */
export function collectCapabilities(): Promise<Capabilities> {
  return collectFrom('/');
}

/** `collectCapabilities`, with the files that describe cores and limits read from under `root`. */
export async function collectFrom(root: string): Promise<Capabilities> {
  const { host, cores, ramBytes, availableRamBytes, load, uptimeSeconds } = await readHost(root);
  const limits = readLimits(root);
  return {
    host,
    cores,
    usableCores: Math.min(cores, limits.cores),
    ramBytes,
    availableRamBytes,
    memoryLimitBytes: Math.min(ramBytes, limits.memoryBytes),
    load,
    uptimeSeconds,
  };
}
