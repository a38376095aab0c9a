// The variables and the cores that a child gets.
import { readFileSync } from 'node:fs';
import { childEnvironment } from '@mpi-ioc/mpi-native';
import { coresOfTask } from './dispatcher-news.js';

/** These libraries go by OMP_NUM_THREADS only if they were built with OpenMP, or not at all. */
const OTHER_THREADS = [
  'MKL_NUM_THREADS',
  'OPENBLAS_NUM_THREADS',
  'BLIS_NUM_THREADS',
  'NUMEXPR_NUM_THREADS',
  'NUMBA_NUM_THREADS',
  'JULIA_NUM_THREADS',
  'RAYON_NUM_THREADS',
  'POLARS_MAX_THREADS',
];
const LAUNCHER_DAEMON = /^(orted|prted|orterun|prterun|mpiexec|mpirun|hydra_pmi_proxy)/;

interface Place {
  /** Where children may run. None: where this process may. */
  readonly cores: readonly number[];
  /** This rank's share of its host's cores, if a launcher has started it. */
  readonly share: number | undefined;
}

let place: Place | undefined;

export function surroundingsWith(given: Readonly<Record<string, string | undefined>> | undefined): {
  cores: readonly number[];
  variables: string[];
} {
  const { cores, share } = (place ??= findPlace());
  const env: Record<string, string | undefined> = Object.assign(childEnvironment(), given);
  const threads = coresOfTask() ?? share;
  // The user's OMP_NUM_THREADS stands for the others too, and one that `env` removes leaves them all alone.
  if (!('OMP_NUM_THREADS' in env) && threads !== undefined)
    env.OMP_NUM_THREADS = String(Math.max(1, Math.floor(threads)));
  const count = /^[1-9]\d*/.exec(env.OMP_NUM_THREADS ?? '')?.[0];
  for (const name of OTHER_THREADS) if (!(name in env)) env[name] = count;
  const variables = Object.keys(env).flatMap((name) => (env[name] === undefined ? [] : `${name}=${env[name]}`));
  return { cores, variables };
}

function findPlace(): Place {
  const { env } = process;
  const own = statusOf('self');
  const ranks = Number(env.OMPI_COMM_WORLD_LOCAL_SIZE ?? env.MPI_LOCALNRANKS ?? slurmTasksHere());
  if (own === undefined || !(ranks > 0)) return { cores: [], share: undefined };
  let daemon = statusOf(own.parent);
  while (daemon !== undefined && !LAUNCHER_DAEMON.test(daemon.name)) daemon = statusOf(daemon.parent);
  const ofHost = daemon?.cores.length ?? Number(env.SLURM_CPUS_ON_NODE ?? own.cores.length);
  // Open MPI binds ranks unasked, and a child would inherit that.
  const isWidened =
    env.OMPI_COMM_WORLD_LOCAL_SIZE !== undefined && env.OMPI_MCA_hwloc_base_binding_policy === undefined;
  const cores = isWidened ? (daemon?.cores ?? []) : [];
  return { cores, share: Math.min(cores.length || own.cores.length, ofHost / ranks) };
}

/** From a list such as `2(x3),1`. */
function slurmTasksHere(): string | undefined {
  const { SLURM_STEP_TASKS_PER_NODE: list = '', SLURM_NODEID: host } = process.env;
  const runs = [...list.matchAll(/(\d+)(?:\(x(\d+)\))?/g)];
  return runs.flatMap(([, tasks, hosts]) => new Array<string>(Number(hosts ?? 1)).fill(tasks))[Number(host)];
}

function statusOf(pid: string): { name: string; parent: string; cores: number[] } | undefined {
  try {
    const status = readFileSync(`/proc/${pid}/status`, 'utf8');
    const field = (name: string): string => new RegExp(`^${name}:\\s*(.*)`, 'm').exec(status)?.[1] ?? '';
    const ranges = [...field('Cpus_allowed_list').matchAll(/(\d+)(?:-(\d+))?/g)];
    const cores = ranges.flatMap(([, first, last = first]) =>
      Array.from({ length: Number(last) - Number(first) + 1 }, (_, index) => Number(first) + index),
    );
    return { name: field('Name'), parent: field('PPid'), cores };
  } catch {
    return undefined;
  }
}
