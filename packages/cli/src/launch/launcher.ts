// Which launcher starts a job, and with which flags.
import { spawnSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { findProgram } from '../support/path.js';
import { Refusal } from '../support/refusal.js';
import { type Host, inSlurm, isLocal } from './hosts.js';

const MPIEXECS = ['mpiexec', 'mpirun', 'mpiexec.mpich', 'mpiexec.openmpi'];
/** They belong to one host, one login, or the launcher. */
const NOT_PASSED_ON = /^(HOSTNAME|DISPLAY|PWD|OLDPWD|SHLVL|TMPDIR|_|(SSH|XDG|OMPI|PRTE|PMIX|SLURMD?)_.*)$/;
/** With these, srun would cut its step to the tasks that the allocation was asked for. */
const SLURM_LAYOUT = ['SLURM_NTASKS', 'SLURM_NPROCS', 'SLURM_NTASKS_PER_NODE', 'SLURM_DISTRIBUTION'];
const SLURM_TASK_SIZE = ['SLURM_CPUS_PER_TASK', 'SRUN_CPUS_PER_TASK', 'SLURM_TRES_PER_TASK', 'SLURM_GPUS_PER_TASK'];

export interface Placement {
  readonly hosts: readonly Host[];
  /** On each of them. */
  readonly ranks: readonly number[];
  /** Whether each rank has its whole host. */
  readonly wholeHosts: boolean;
  /** Whether an earlier job may still hold the hosts. */
  readonly overlaps: boolean;
}

/** What goes before a rank's own command. */
export interface Prefix {
  readonly words: readonly string[];
  readonly env: Readonly<Record<string, string | undefined>>;
}

export type Launcher = (placement: Placement) => Prefix;

export const withoutLauncher: Launcher = () => ({ words: [], env: {} });

export const sum = (numbers: readonly number[]): number => numbers.reduce((total, number) => total + number, 0);

export async function chooseLauncher(given: string | undefined): Promise<Launcher> {
  if (given !== undefined && findProgram(given) === undefined) throw new Refusal(`There is no launcher ${given}.`);
  if (given === undefined ? inSlurm() && findProgram('srun') : basename(given) === 'srun') {
    const protocol = await slurmProtocol(given ?? 'srun');
    if (protocol !== undefined) return srun(given ?? 'srun', protocol);
    if (given !== undefined)
      throw new Refusal('This Slurm has no PMIx, which Open MPI needs. Give --launcher mpiexec.');
  }
  const program = given ?? MPIEXECS.find(findProgram);
  if (program === undefined)
    throw new Refusal("There is no mpiexec on the PATH. Load your cluster's MPI module, or install Open MPI or MPICH.");
  return isOpenMpi(program) ? openMpi(program) : hydra(program);
}

function outputOf(program: string, flag: string): string {
  return spawnSync(program, [flag], { encoding: 'utf8', timeout: 20_000 }).output?.join('') ?? '';
}

function isOpenMpi(program: string): boolean {
  const file = basename(realpathSync(findProgram(program) as string));
  if (/^(orterun|mpiexec\.hydra)$/.test(file)) return file === 'orterun';
  return /Open ?MPI|OpenRTE|PRRTE/i.test(outputOf(program, '--version'));
}

/** None if the library has none in common with Slurm. */
async function slurmProtocol(program: string): Promise<string | undefined> {
  if (process.env.SLURM_MPI_TYPE) return process.env.SLURM_MPI_TYPE;
  const { libraryInfo } = await import('@mpi-ioc/mpi-native');
  try {
    if (libraryInfo().abi === 'mpich') return 'pmi2';
  } catch {
    // A rank that needs the library says what is missing.
    return 'none';
  }
  return outputOf(program, '--mpi=list').includes('pmix') ? 'pmix' : undefined;
}

const slotsOf = ({ hosts, ranks }: Placement): string => hosts.map(({ name }, at) => `${name}:${ranks[at]}`).join();
const isCrowded = ({ hosts, ranks }: Placement): boolean => hosts.some(({ cores = 1 }, at) => ranks[at] > cores);
const staysHere = ({ hosts }: Placement): boolean => hosts.every(isLocal) && !inSlurm();

const hydra =
  (program: string): Launcher =>
  (placement) => ({
    words: [program, ...(staysHere(placement) ? [] : ['-hosts', slotsOf(placement)]), '-n', `${sum(placement.ranks)}`],
    env: {},
  });

const openMpi =
  (program: string): Launcher =>
  (placement) => {
    const isHere = staysHere(placement);
    const flags = [
      ...(process.getuid?.() === 0 ? ['--allow-run-as-root'] : []),
      // Its slots are cores, where ours are hardware threads.
      '--oversubscribe',
      ...(placement.wholeHosts || isCrowded(placement) ? ['--bind-to', 'none'] : []),
      ...(isHere ? [] : ['--host', slotsOf(placement)]),
    ];
    const names = Object.keys(process.env).filter((name) => /^\w+$/.test(name) && !NOT_PASSED_ON.test(name));
    return {
      words: [program, ...flags, '-n', `${sum(placement.ranks)}`],
      env: isHere ? {} : { OMPI_MCA_mca_base_env_list: process.env.OMPI_MCA_mca_base_env_list ?? names.join(';') },
    };
  };

const srun =
  (program: string, protocol: string): Launcher =>
  (placement) => {
    const { hosts, ranks, wholeHosts, overlaps } = placement;
    const taskSize = wholeHosts ? undefined : process.env.SLURM_CPUS_PER_TASK;
    const flags = [
      `--mpi=${protocol}`,
      '--kill-on-bad-exit',
      `--nodes=${hosts.length}`,
      `--ntasks=${sum(ranks)}`,
      `--nodelist=${hosts.map(({ name }) => name).join()}`,
      ...(wholeHosts ? ['--ntasks-per-node=1', '--cpu-bind=none'] : []),
      ...(taskSize === undefined ? [] : [`--cpus-per-task=${taskSize}`]),
      ...(isCrowded(placement) ? ['--overcommit'] : []),
      // A step that has lost a host keeps the others, also from a later command.
      ...(overlaps || wholeHosts ? ['--overlap'] : []),
    ];
    const removed = [...SLURM_LAYOUT, ...(wholeHosts ? SLURM_TASK_SIZE : [])];
    return { words: [program, ...flags], env: Object.fromEntries(removed.map((name) => [name, undefined])) };
  };
