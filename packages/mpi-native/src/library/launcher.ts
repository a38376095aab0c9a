import { existsSync, fstatSync, statSync } from 'node:fs';
import type { Identity } from '../addon/addon.js';
import { MpiError } from '../support/errors.js';

/** Whose code a library is built on, whatever its ABI. Intel MPI, MVAPICH and Cray MPICH are of MPICH's family. */
export type Family = 'mpich' | 'openmpi';

/** A process's variables. */
export type Environment = Readonly<Record<string, string | undefined>>;

/** What the environment says about the program that started this process. */
export interface Launcher {
  readonly name: 'hydra' | 'openmpi' | 'slurm' | 'pmi' | 'pmix' | 'none';
  readonly description: string;
  /** The families that can work with it, the likelier first. */
  readonly families: readonly Family[];
  readonly rank?: number;
  readonly size?: number;
  readonly ranksOnHost?: number;
}

// Slurm numbers its batch, external and interactive steps from here up. None of them starts ranks.
const FIRST_SPECIAL_STEP = 0xfffffff0;

const integer = (text: string | undefined): number | undefined => (/^\d+$/.test(text ?? '') ? Number(text) : undefined);

/** An mpiexec comes before Slurm, since inside an allocation it starts its own daemons as a step. */
export function detectLauncher(env: Environment = process.env): Launcher {
  if (env.OMPI_COMM_WORLD_SIZE) {
    return {
      name: 'openmpi',
      description: "Open MPI's mpiexec",
      families: ['openmpi'],
      rank: integer(env.OMPI_COMM_WORLD_RANK),
      size: integer(env.OMPI_COMM_WORLD_SIZE),
      ranksOnHost: integer(env.OMPI_COMM_WORLD_LOCAL_SIZE),
    };
  }
  const pmi = { rank: integer(env.PMI_RANK ?? env.PMI_ID ?? env.PMIX_RANK), size: integer(env.PMI_SIZE) };
  if (env.MPI_LOCALNRANKS) {
    const ranksOnHost = integer(env.MPI_LOCALNRANKS);
    return { name: 'hydra', description: "MPICH's mpiexec (Hydra)", families: ['mpich'], ...pmi, ranksOnHost };
  }
  const families: Family[] = env.PMIX_RANK ? ['openmpi', 'mpich'] : ['mpich', 'openmpi'];
  const step = integer(env.SLURM_STEP_ID ?? env.SLURM_STEPID) ?? 0;
  if (env.SLURM_STEP_NUM_TASKS && step < FIRST_SPECIAL_STEP) {
    const place = { rank: integer(env.SLURM_PROCID), size: integer(env.SLURM_STEP_NUM_TASKS) };
    return { name: 'slurm', description: "Slurm's srun", families, ...place };
  }
  if (env.PMIX_RANK) return { name: 'pmix', description: 'a PMIx launcher', families, ...pmi };
  if (pmi.rank !== undefined) return { name: 'pmi', description: 'a PMI launcher', families, ...pmi };
  return { name: 'none', description: 'no launcher', families };
}

function isSocket(descriptor: number): boolean {
  try {
    return fstatSync(descriptor).isSocket();
  } catch {
    // Deno's fstat knows only the descriptors that Deno has opened.
    const path = `/proc/self/fd/${descriptor}`;
    return existsSync(path) && statSync(path).isSocket();
  }
}

/** This rank's connection to the launcher, if it was given one. */
export function pmiSocket(env: Environment): number | undefined {
  const descriptor = integer(env.PMI_FD);
  return descriptor !== undefined && isSocket(descriptor) ? descriptor : undefined;
}

/** MPICH dies in MPI_Init if the descriptor that leads to the launcher has not reached this process. */
export function checkPmiDescriptor(): void {
  const descriptor = integer(process.env.PMI_FD);
  if (descriptor === undefined || isSocket(descriptor)) return;
  throw new MpiError(
    'ERR_MPI_PMI_FD',
    `The launcher's connection (PMI_FD=${descriptor}) did not reach this process: a wrapper such as npx, npm or tsx ` +
      'does not pass it on. Start node itself, as in `mpiexec -n 2 node --import tsx app.ts`, or use ' +
      "MPICH's `mpiexec -pmi-port`. If a rank started this process, give it `env: childEnvironment()`.",
  );
}

/** A library that does not understand the launcher makes each process a world of one, and says nothing. */
export function checkWorld(launcher: Launcher, world: Identity, library: { path: string; version: string }): void {
  const { size, rank = 0, ranksOnHost = 1 } = launcher;
  if (size === undefined ? world.size >= Math.max(rank + 1, ranksOnHost) : world.size === size) return;
  const remedy =
    launcher.name === 'slurm'
      ? 'Tell srun which interface the library speaks: `--mpi=pmi2` for MPICH or `--mpi=pmix` for Open MPI.'
      : "Use the library's own mpiexec, or set MPI_IOC_LIBRARY to the library that belongs to this launcher.";
  throw new MpiError(
    'ERR_MPI_LAUNCHER_MISMATCH',
    `This job was started by ${launcher.description} with ${size ?? 'several'} ranks, but ${library.path} ` +
      `(${library.version}) sees a world of ${world.size}. ${remedy} \`npx mpi-ioc-doctor\` shows which pair up.`,
  );
}

const LAUNCHER_VARIABLES = [
  /^(PMI_|PMIX_(?!MCA_|INSTALL_PREFIX)|HYDI_|MPI_LOCAL|PALS_|PRTE_LAUNCHED)/,
  /^OMPI_(?!MCA_|ALLOW_RUN_AS_ROOT)/,
  /^OMPI_MCA_(ess|orte_|pmix$|initial_wdir|mpi_oversubscribe|num_procs|shmem_RUNTIME_QUERY_hint)/,
  /^SLURM_(STEP|PROCID|LOCALID|GTIDS|PMI|SRUN_COMM)/,
];

/**
 * This process's environment without what the launcher put there. A child process that is given it starts as a job
 * of its own, and does not pose as this rank.
 */
export function childEnvironment(): Record<string, string> {
  const kept = Object.entries(process.env).filter(([name]) => !LAUNCHER_VARIABLES.some((form) => form.test(name)));
  return Object.fromEntries(kept) as Record<string, string>;
}
