// Finds the launcher among this process's ancestors, past whatever wraps the rank.
import { readFileSync, readlinkSync } from 'node:fs';
import { basename } from 'node:path';
import { addon } from '../addon/addon.js';
import { pmiSocket } from './launcher.js';

/** The programs that start ranks. Distributions add an ending, as in `mpiexec.hydra` and `slurmstepd-wlm`. */
export const DAEMON_PROGRAMS = {
  hydra: /^(hydra_)?pmi_proxy(\.\w+)?$/,
  openmpi: /^(orted|orterun|prted|prterun|prte|mpiexec|mpirun)(\.\w+)?$/,
  slurm: /^slurmstepd([-.][\w-]+)?$/,
};
const MOST_WRAPPERS = 8;

interface Ancestor {
  readonly pid: number;
  /** The file that it runs, which for a script is the interpreter. */
  readonly program: string;
}

/** Nothing if the process has ended, or is hidden from this user. */
function read(pid: number, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

function programOf(pid: number): string {
  try {
    return readlinkSync(`/proc/${pid}/exe`).replace(/ \(deleted\)$/, '');
  } catch {
    // Of another user's process, such as Slurm's daemon, only the command shows.
    return basename(read(pid, 'cmdline').split(/\0|: /)[0]);
  }
}

function* ancestorsRunning(...programs: RegExp[]): Generator<Ancestor, undefined> {
  for (let pid = process.ppid, depth = 0; pid > 1 && depth < MOST_WRAPPERS; depth++) {
    const program = programOf(pid);
    if (programs.some((form) => form.test(basename(program)))) yield { pid, program };
    pid = Number(/^PPid:\s*(\d+)/m.exec(read(pid, 'status'))?.[1]);
  }
}

/** A rank that its wrapper has left in the background has lost its ancestors, but is still connected to Hydra. */
function connectedHydra(): string | undefined {
  const socket = pmiSocket(process.env);
  const program = socket === undefined ? '' : programOf(addon().socketPeer(socket));
  return DAEMON_PROGRAMS.hydra.test(basename(program)) ? program : undefined;
}

/** The file of the nearest mpiexec, or its daemon. */
export function launcherProgram(): string | undefined {
  const program =
    ancestorsRunning(DAEMON_PROGRAMS.hydra, DAEMON_PROGRAMS.openmpi).next().value?.program ?? connectedHydra();
  return program?.startsWith('/') ? program : undefined;
}

/**
 * The process that has started this host's ranks. It gives each its place and its job as entries of the environment,
 * so whatever has those itself is a wrapper, under any name. Each mark is such an entry with its final zero, or empty.
 */
export function launcherDaemon(program: RegExp, placeMark: string, jobMark: string): number | undefined {
  for (const { pid } of ancestorsRunning(program)) {
    const entries = `\0${read(pid, 'environ')}`;
    if (!entries.includes(`\0${placeMark}`) || !entries.includes(`\0${jobMark}`)) return pid;
    // It may also be the daemon of a job that another job's rank has started, and that job's is not ours.
    if (!jobMark) return undefined;
  }
  return undefined;
}
