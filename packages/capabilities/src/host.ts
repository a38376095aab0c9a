import os from 'node:os';
import { countCpus, readText } from './kernel-files.js';
import { systemMemory } from './system-memory.js';
import type { Capabilities } from './types.js';

/** The capabilities that are the same for every rank of a host. */
export type HostFigures = Omit<Capabilities, 'usableCores' | 'memoryLimitBytes'>;

/** Describes the host. systeminformation's `cpu`, `osInfo` and `time` start shells, so only its `mem` is used. */
export async function readHost(root: string): Promise<HostFigures> {
  const memory = await systemMemory();
  const ramBytes = figure(memory?.total) || figure(attempt(os.totalmem));
  const load = attempt(os.loadavg) ?? [];
  return {
    host: attempt(os.hostname) || 'localhost',
    // os.cpus() comes second, since it asks each core for its clock speed.
    cores: countCpus(readText(root, 'sys/devices/system/cpu/online')) ?? (attempt(os.cpus)?.length || 1),
    ramBytes,
    availableRamBytes: Math.min(ramBytes, figure(memory?.available) || figure(attempt(os.freemem))),
    load: [figure(load[0]), figure(load[1]), figure(load[2])],
    uptimeSeconds: figure(attempt(os.uptime)),
  };
}

/** The calls of `os` throw in some sandboxes. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function figure(value: number | undefined): number {
  return value !== undefined && Number.isFinite(value) && value > 0 ? value : 0;
}
