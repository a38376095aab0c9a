import { execFileSync } from 'node:child_process';
import { hostname } from 'node:os';

export interface Host {
  /** As the launcher knows it. */
  readonly name: string;
  /** Those that the job may use, once that is known. */
  readonly cores?: number | undefined;
  /** What it calls itself, once it has answered. */
  readonly ownName?: string;
}

export const inSlurm = (): boolean => process.env.SLURM_JOB_ID !== undefined && !!process.env.SLURM_JOB_NODELIST;

export function isLocal({ name }: Host): boolean {
  return ['localhost', '127.0.0.1', hostname(), hostname().split('.')[0], process.env.SLURMD_NODENAME].includes(name);
}

/** This machine comes first, so rank 0 is not lost while the command lives. */
export function hostsFor(given: readonly string[] | undefined): Host[] {
  const allocated = inSlurm() ? allocation() : [];
  const named = given?.map((name) => allocated.find((host) => host.name === name) ?? { name });
  const hosts = named ?? (inSlurm() ? allocated : [{ name: hostname() }]);
  return [...hosts.filter(isLocal).slice(0, 1), ...hosts.filter((host) => !isLocal(host))];
}

function allocation(): Host[] {
  const names = execFileSync('scontrol', ['show', 'hostnames'], { encoding: 'utf8' }).trim().split('\n');
  // Such as 64(x3),32.
  const runs = [...(process.env.SLURM_JOB_CPUS_PER_NODE ?? '').matchAll(/(\d+)(?:\(x(\d+)\))?/g)];
  const cores = runs.flatMap(([, count, times]) => new Array<number>(Number(times ?? 1)).fill(Number(count)));
  return names.map((name, index) => ({ name, cores: cores.at(index) }));
}

/** How many ranks each host gets, in proportion to its cores. */
export function spread(ranks: number, hosts: readonly Host[]): number[] {
  const counts = hosts.map(() => 0);
  const load = (index: number): number => counts[index] / (hosts[index].cores ?? 1);
  for (let rank = 0; rank < ranks; rank++)
    counts[counts.reduce((best, _, index) => (load(index) < load(best) ? index : best), 0)]++;
  return counts;
}
