// A launcher may give its ranks pseudo-terminals, wherever its own output goes. Node, and most libraries, choose colours
// by `isTTY`, so that is turned off unless the output ends up on a terminal. A pipe stays one: it may lead to a file.
import { readFileSync, readlinkSync } from 'node:fs';
import { basename } from 'node:path';

const LAUNCHER = /^(mpiexec|mpirun|orterun|prterun|prte$)/;
const REMOTE_DAEMON = /^(orted|prted)/;
const TERMINAL = /^\/dev\/(pts\/|tty|console)/;

/** `givesTerminals` says that the launcher hands out pseudo-terminals, so that having one means nothing. */
export function followLauncherOutput(givesTerminals: boolean): void {
  for (const stream of [process.stdout, process.stderr]) {
    try {
      if (stream.isTTY && launcherHasTerminal(stream.fd) === false) stream.isTTY = false;
    } catch {
      // There is no /proc, or it does not show the launcher.
      if (givesTerminals) stream.isTTY = false;
    }
  }
}

/** Undefined if something other than a launcher takes this output. */
function launcherHasTerminal(fd: number): boolean | undefined {
  const outputOf = (pid: number): string => readlinkSync(`/proc/${pid}/fd/${fd}`);
  const own = outputOf(process.pid);
  let reader = process.ppid;
  // Wrappers that leave the output alone.
  while (outputOf(reader) === own) reader = parentOf(reader);
  if (LAUNCHER.test(programOf(reader))) return TERMINAL.test(outputOf(reader));
  return REMOTE_DAEMON.test(programOf(reader)) ? false : undefined;
}

function programOf(pid: number): string {
  return basename(readlinkSync(`/proc/${pid}/exe`));
}

function parentOf(pid: number): number {
  return Number(/^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]);
}
