// What Node calls a child's pipes are sockets, and Linux cannot open a socket by name, as a script does with /dev/stderr.
// Node cannot make a real pipe. So a shell makes some, and holds them while both ends of each are opened through /proc.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync } from 'node:fs';
import { Socket } from 'node:net';

const SCRIPT = `
trap '' USR1 USR2
exec 3<&0
: | { exec 4<&0; : | { exec 5<&0; : | { exec 6<&0; read -r pid rest </proc/self/stat; echo "$pid"; read -r rest <&3; }; }; }`;
/** Where that shell holds the pipe for stdin. Those for stdout and stderr follow. */
const FIRST_HELD = 4;

export interface Pipe {
  readonly ours: Socket;
  /** To be closed once the child has it. */
  readonly theirs: number;
}

/** A pipe for each of a child's descriptors 0 to 2 that is wanted. Where they cannot be had, none: sockets must do. */
export async function openPipes(wanted: readonly boolean[]): Promise<(Pipe | undefined)[]> {
  // Bun and Deno make no stream of a descriptor that is a pipe.
  if (process.versions.bun || process.versions.deno || !existsSync('/proc/self/fd')) return [];
  const opened: number[] = [];
  try {
    const ends = await whileHeld((pid) =>
      wanted.map((isWanted, descriptor) => {
        const open = (mode: string): number => {
          const end = openSync(`/proc/${pid}/fd/${FIRST_HELD + descriptor}`, mode);
          opened.push(end);
          return end;
        };
        return isWanted ? { read: open('r'), write: open('w') } : undefined;
      }),
    );
    return ends.map((pair, descriptor) => {
      if (pair === undefined) return undefined;
      const writable = descriptor === 0;
      const [fd, theirs] = writable ? [pair.write, pair.read] : [pair.read, pair.write];
      return { ours: new Socket({ fd, writable, readable: !writable }), theirs };
    });
  } catch {
    for (const end of opened) closeSync(end);
    return [];
  }
}

async function whileHeld<T>(action: (pid: number) => T): Promise<T> {
  const shell = spawn('/bin/sh', ['-c', SCRIPT], { stdio: ['pipe', 'pipe', 'ignore'], env: {} });
  if (shell.pid === undefined) throw (await once(shell, 'error'))[0];
  const closed = once(shell, 'close');
  try {
    const [line] = (await Promise.race([once(shell.stdout, 'data'), closed])) as unknown[];
    if (!Buffer.isBuffer(line)) throw new Error('The shell has made no pipes.');
    return action(Number(line.toString()));
  } finally {
    shell.stdin.destroy();
    await closed;
  }
}
