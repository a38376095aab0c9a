import { availableParallelism } from 'node:os';
import { findCgroups, type Cgroup } from './cgroup-paths.js';
import { countCpus, field, parsePositive, readText } from './kernel-files.js';

/** What confines this process. `Infinity` stands for no limit. */
export interface Limits {
  cores: number;
  memoryBytes: number;
}

/** Reads affinity and cgroup limits from the file system that starts at `root`. */
export function readLimits(root: string): Limits {
  const { cpu, cpuset, memory } = findCgroups(root);
  return {
    cores: tightest([affinityCores(root), cpusetCores(cpuset), quotaCores(cpu)]),
    memoryBytes: memory.version === 1 ? memoryLimitV1(memory) : memoryLimitV2(memory),
  };
}

function tightest(limits: (number | undefined)[]): number {
  return Math.min(...limits.map((limit) => limit ?? Infinity));
}

function affinityCores(root: string): number {
  // availableParallelism comes second, since what it makes of cgroups differs between releases of Node.js.
  return countCpus(field(readText(root, 'proc/self/status'), 'Cpus_allowed_list')) ?? availableParallelism();
}

/** Only the nearest cpuset counts: it reflects its ancestors, and a v2 partition's CPUs are missing from theirs. */
function cpusetCores({ version, directories }: Cgroup): number | undefined {
  const files = version === 1 ? ['cpuset.effective_cpus', 'cpuset.cpus'] : ['cpuset.cpus.effective'];
  return directories
    .flatMap((directory) => files.map((file) => countCpus(readText(directory, file))))
    .find((count) => count !== undefined);
}

function quotaCores({ version, directories }: Cgroup): number {
  return tightest(
    directories.map((directory) => {
      const texts =
        version === 1
          ? [readText(directory, 'cpu.cfs_quota_us'), readText(directory, 'cpu.cfs_period_us')]
          : readText(directory, 'cpu.max').split(' ');
      const [quota, period] = texts.map(parsePositive);
      // Rounded down, so that a busy thread on each core is not throttled.
      return quota && period ? Math.max(1, Math.floor(quota / period)) : undefined;
    }),
  );
}

function memoryLimitV1({ directories }: Cgroup): number {
  // Older kernels let an ancestor keep its limit to itself.
  const binding = directories.filter(
    (directory, height) => height === 0 || readText(directory, 'memory.use_hierarchy') !== '0',
  );
  return tightest(
    binding.flatMap((directory) => [
      parsePositive(readText(directory, 'memory.limit_in_bytes')),
      // This one also covers the ancestors that a container cannot see.
      parsePositive(field(readText(directory, 'memory.stat'), 'hierarchical_memory_limit')),
    ]),
  );
}

/** Past `memory.high` a process is not killed, but it is throttled too hard to be of use. */
function memoryLimitV2({ directories }: Cgroup): number {
  return tightest(
    directories.flatMap((directory) =>
      ['memory.max', 'memory.high'].map((file) => parsePositive(readText(directory, file))),
    ),
  );
}
