// A launcher gives its ranks pipes or pseudo-terminals, wherever its own output goes. Node, and most libraries, choose
// colours by `isTTY`, so that is made to say where the output ends up.
import { readFileSync, readlinkSync } from 'node:fs';
import { basename } from 'node:path';
import { WriteStream } from 'node:tty';

const LAUNCHER = /^(mpiexec|mpirun|orterun|prterun|prte$)/;
const REMOTE_DAEMON = /^(orted|prted)/;
const TERMINAL = /^\/dev\/(pts\/|tty|console)/;
const FORWARDED = /^(pipe:|socket:|\/dev\/pts\/)/;
// What code calls on a stream once it has seen `isTTY`.
const TERMINAL_METHODS = [
  'getColorDepth',
  'hasColors',
  'getWindowSize',
  'clearLine',
  'clearScreenDown',
  'cursorTo',
  'moveCursor',
] as const;

/** `givesTerminals` says that the launcher hands out pseudo-terminals, so that having one means nothing. */
export function followLauncherOutput(givesTerminals: boolean): void {
  for (const stream of [process.stdout, process.stderr]) {
    let onTerminal: boolean | undefined;
    try {
      onTerminal = launcherHasTerminal(stream.fd);
    } catch {
      // There is no /proc, or it does not show the launcher.
      if (givesTerminals) onTerminal = false;
    }
    if (onTerminal === undefined || onTerminal === Boolean(stream.isTTY)) continue;
    stream.isTTY = onTerminal;
    for (const name of TERMINAL_METHODS) Reflect.set(stream, name, Reflect.get(WriteStream.prototype, name));
  }
}

/** Undefined if something other than a launcher takes this output. */
function launcherHasTerminal(fd: number): boolean | undefined {
  const outputOf = (pid: number): string => readlinkSync(`/proc/${pid}/fd/${fd}`);
  const own = outputOf(process.pid);
  if (!FORWARDED.test(own)) return undefined;
  let reader = process.ppid;
  // Wrappers that leave the output alone.
  while (outputOf(reader) === own) reader = parentOf(reader);
  if (programOf(reader) === 'hydra_pmi_proxy') reader = parentOf(reader);
  if (LAUNCHER.test(programOf(reader))) return TERMINAL.test(outputOf(reader));
  return REMOTE_DAEMON.test(programOf(reader)) ? false : undefined;
}

function programOf(pid: number): string {
  return basename(readlinkSync(`/proc/${pid}/exe`));
}

function parentOf(pid: number): number {
  return Number(/^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]);
}
