import { readFileSync, readlinkSync } from 'node:fs';

const LAUNCHER = /^(mpiexec|mpirun|orterun|prterun)/;
const TERMINAL = /^\/dev\/(pts\/|tty|console)/;

/**
 * Whether standard output ends up on a terminal. Under a launcher, `isTTY` does not say: MPICH gives its ranks a
 * pipe, and Open MPI a pseudo-terminal, wherever the launcher's own output goes.
 */
export function reachesTerminal(): boolean {
  if (process.env.TERM === 'dumb') return false;
  const output = launcherOutput();
  if (output !== undefined) return TERMINAL.test(output);
  return process.stdout.isTTY === true && process.env.OMPI_COMM_WORLD_SIZE === undefined;
}

/** Where the launcher that reads this process's output writes, if it is on this host and /proc tells. */
function launcherOutput(): string | undefined {
  try {
    const own = outputOf(process.pid);
    for (let pid = process.ppid; pid > 0;) {
      const status = readFileSync(`/proc/${pid}/status`, 'utf8');
      const name = /^Name:\s*(.*)/m.exec(status)?.[1] ?? '';
      if (LAUNCHER.test(name)) return outputOf(pid);
      // Only MPICH's proxy, and wrappers that leave the output alone, may stand in between.
      if (name !== 'hydra_pmi_proxy' && outputOf(pid) !== own) break;
      pid = Number(/^PPid:\s*(\d+)/m.exec(status)?.[1]);
    }
  } catch {
    // There is no /proc, or the ancestor is another user's.
  }
  return undefined;
}

function outputOf(pid: number): string {
  return readlinkSync(`/proc/${pid}/fd/1`);
}
