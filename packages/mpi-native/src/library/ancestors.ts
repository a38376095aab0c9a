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

/** The process id of the Hydra proxy that started the ranks of this host, if one did. */
export function hydraProxy(): number | undefined {
  const found = launcherProcess();
  return found && basename(found.program).startsWith('hydra_pmi_proxy') ? found.pid : undefined;
}
