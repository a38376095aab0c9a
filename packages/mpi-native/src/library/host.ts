// What each launcher tells a rank about the other ranks of its host.
import { statSync } from 'node:fs';
import type { Host } from '../addon/addon.js';
import { DAEMON_PROGRAMS, launcherDaemon } from './ancestors.js';
import { type Environment, type Launcher, pmiSocket } from './launcher.js';

interface Conventions {
  /** The program of the process that is the ranks' parent. */
  readonly daemon: RegExp;
  readonly placeVariable: string;
  /** A variable that all ranks of a job have alike, and other jobs do not. */
  readonly jobVariable?: string;
}

const CONVENTIONS: Partial<Record<Launcher['name'], Conventions>> = {
  hydra: { daemon: DAEMON_PROGRAMS.hydra, placeVariable: 'MPI_LOCALRANKID' },
  openmpi: {
    daemon: DAEMON_PROGRAMS.openmpi,
    placeVariable: 'OMPI_COMM_WORLD_LOCAL_RANK',
    jobVariable: 'PMIX_NAMESPACE',
  },
  slurm: { daemon: DAEMON_PROGRAMS.slurm, placeVariable: 'SLURM_LOCALID', jobVariable: 'SLURM_SRUN_COMM_PORT' },
};

/** Where the launcher says too little, the rank seems alone on its host. */
export function describeHost(launcher: Launcher, env: Environment = process.env): Omit<Host, 'who'> {
  const conventions = CONVENTIONS[launcher.name];
  const { placeVariable = '', jobVariable } = conventions ?? {};
  const place = Number(env[placeVariable] ?? NaN);
  const markOf = (name = ''): string => (env[name] ? `${name}=${env[name]}\0` : '');
  const jobMark = markOf(jobVariable);
  const daemon = conventions && launcherDaemon(conventions.daemon, markOf(placeVariable), jobMark);
  const step = launcher.name === 'slurm' && env.SLURM_JOB_ID ? `${env.SLURM_JOB_ID}.${env.SLURM_STEP_ID}` : '';
  const names = Number.isInteger(place) ? namesByPlace(launcher, place, env) : [];
  // A container with process ids of its own hides the daemon, but not the step.
  const byDaemon = daemon ? `${pidNamespace()}/${daemon}/${env[jobVariable ?? ''] ?? ''}` : '';
  return {
    rank: launcher.rank ?? -1,
    place: place || 0,
    names,
    job: step ? `${step}@${env.SLURMD_NODENAME}` : byDaemon,
    daemon: daemon ?? 0,
    // A rank that a debugger holds would keep a dead neighbour's, and so hide the death from Hydra.
    lifeline: (launcher.name === 'hydra' && env.MPI_IOC_HEARTBEAT_TIMEOUT !== '0' ? pmiSocket(env) : undefined) ?? -1,
    placeVariable,
    jobMark,
    // Not for a process that has merely been given Slurm's variables, nor for a step of one, such as a shell.
    slurmStep: daemon && launcher.size !== 1 ? step : '',
  };
}

/** Containers that share /dev/shm see each other's sockets, and their daemons may have the same id. */
function pidNamespace(): string {
  try {
    return statSync('/proc/self/ns/pid').ino.toString(36);
  } catch {
    return '';
  }
}

function namesByPlace(launcher: Launcher, own: number, env: Environment): string[] {
  if (launcher.name === 'slurm') return env.SLURM_GTIDS?.split(',').map((rank) => `Rank ${rank}`) ?? [];
  const { rank = own, size, ranksOnHost = 1 } = launcher;
  return Array.from({ length: ranksOnHost }, (_, place) =>
    size === ranksOnHost ? `Rank ${place}` : `Local rank ${place} (rank ${rank - own + place}, if placed in blocks)`,
  );
}
