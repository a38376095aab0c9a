/** What one rank has to work with. Plain data, and every figure is a finite number. */
export interface Capabilities {
  /** The operating system's name for the host. */
  host: string;
  /** The host's online logical cores; at least 1. */
  cores: number;
  /** The whole cores that affinity, cpusets and CPU quotas leave this process; from 1 to `cores`. */
  usableCores: number;
  /** The host's RAM. */
  ramBytes: number;
  /** The RAM that the host could hand out now without swapping. It takes no account of cgroups. */
  availableRamBytes: number;
  /** The tightest memory limit on this process's cgroup and its ancestors, or `ramBytes` if that is less. */
  memoryLimitBytes: number;
  /** The host's load averages over one, five and fifteen minutes. */
  load: [one: number, five: number, fifteen: number];
  /** The time since the host booted; not always whole. */
  uptimeSeconds: number;
}

/** What `memoryBudgets` reads of each record that `onStartup` gets. */
export interface RankMemory {
  readonly rank: number;
  /** Ranks with the same name here share memory, whatever `capabilities.host` says. */
  readonly host: string;
  readonly capabilities: Readonly<Pick<Capabilities, 'availableRamBytes' | 'memoryLimitBytes'>>;
}

/** The options of `memoryBudgets`. */
export interface MemoryBudgetOptions {
  /**
   * The part of the usable memory to hand out: above 0, and at most 1.
   * The rest is left for Node.js, MPI and messages in flight.
   * @defaultValue 0.8
   */
  readonly fraction?: number | undefined;
}
