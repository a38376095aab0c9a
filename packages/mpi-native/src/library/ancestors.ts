import { readFileSync, readlinkSync } from 'node:fs';
import { basename } from 'node:path';

const LAUNCHER_PROGRAM = /^(hydra_pmi_proxy|orted|orterun|prted|prterun|prte|mpiexec|mpirun)/;
const MOST_WRAPPERS = 8;

/** The nearest launcher, or launcher's daemon, among this process's ancestors. */
export function launcherProcess(): { pid: number; program: string } | undefined {
  try {
    for (let pid = process.ppid, depth = 0; pid > 1 && depth < MOST_WRAPPERS; depth++) {
      const program = readlinkSync(`/proc/${pid}/exe`);
      if (LAUNCHER_PROGRAM.test(basename(program))) return { pid, program };
      pid = Number(/^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]);
    }
  } catch {
    // The ancestor is another user's, as Slurm's daemon is.
  }
  return undefined;
}

/** The nearest ancestor with such a name. Unlike its program, that can be seen even if it is another user's. */
export function launcherDaemon(name: RegExp): number | undefined {
  try {
    for (let pid = process.ppid, depth = 0; pid > 1 && depth < MOST_WRAPPERS; depth++) {
      const status = readFileSync(`/proc/${pid}/status`, 'utf8');
      if (name.test(/^Name:\s*(.*)/.exec(status)?.[1] ?? '')) return pid;
      pid = Number(/^PPid:\s*(\d+)/m.exec(status)?.[1]);
    }
  } catch {
    // /proc hides other users' processes.
  }
  return undefined;
}
