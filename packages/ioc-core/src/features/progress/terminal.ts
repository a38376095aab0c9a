import { constants, openSync, readFileSync, readlinkSync } from 'node:fs';
import { WriteStream } from 'node:tty';
import { unlessThrown } from '../../foundations/support/errors.js';

const LAUNCHER = /^(mpiexec|mpirun|orterun|prterun)/;
const TERMINAL = /^\/dev\/(pts\/|tty|console)/;
const FORWARDED = /^(pipe:|socket:|\/dev\/pts\/)/;

export interface Terminal {
  /** 0 or absent when the terminal does not tell. */
  readonly columns?: number;
}

export type OwnStream = typeof process.stdout | typeof process.stderr;

let ofLauncher: Terminal | undefined;

/**
 * The terminal on which the stream ends up, if it does. Under a launcher, `isTTY` does not say: ranks get a pipe or a
 * pseudo-terminal, wherever the launcher's own output goes.
 */
export function terminalOf(stream: OwnStream): Terminal | undefined {
  if (process.env.TERM === 'dumb') return undefined;
  // There may be no /proc, and an ancestor may be another user's.
  const device = unlessThrown(() => launcherOutput(stream.fd));
  if (device !== undefined)
    return TERMINAL.test(device) ? (ofLauncher ??= unlessThrown(() => measure(device)) ?? {}) : undefined;
  return stream.isTTY && process.env.OMPI_COMM_WORLD_SIZE === undefined ? stream : undefined;
}

/** Where the launcher that reads this descriptor of the process writes its own, if it is on this host and /proc tells. */
function launcherOutput(fd: number): string | undefined {
  const outputOf = (pid: number): string => readlinkSync(`/proc/${pid}/fd/${fd}`);
  const own = outputOf(process.pid);
  if (!FORWARDED.test(own)) return undefined;
  for (let pid = process.ppid; pid > 0;) {
    const status = readFileSync(`/proc/${pid}/status`, 'utf8');
    const name = /^Name:\s*(.*)/m.exec(status)?.[1] ?? '';
    if (LAUNCHER.test(name)) return outputOf(pid);
    // Only MPICH's proxy, and wrappers that leave the output alone, may stand in between.
    if (name !== 'hydra_pmi_proxy' && outputOf(pid) !== own) break;
    pid = Number(/^PPid:\s*(\d+)/m.exec(status)?.[1]);
  }
  return undefined;
}

/** Done once a process, because the stream may leave the descriptor open, and does not say whether it has. */
function measure(device: string): Terminal {
  const stream = new WriteStream(openSync(device, constants.O_WRONLY | constants.O_NOCTTY));
  const { columns } = stream;
  stream.destroy();
  return { columns };
}
