// A rank that is killed can end nothing, and a child in an endless loop notices nothing. So one shell, in a session of its
// own, reads which sessions the rank has started, and ends them when its input closes. It takes a fortieth of the memory
// that a Node process would.
import { type ChildProcess, spawn } from 'node:child_process';
import { closeSync, existsSync, openSync } from 'node:fs';
import type { Socket } from 'node:net';
import { andNoOthers } from './descriptors.js';
import { setBusy } from './own-work.js';

/** Between SIGTERM and SIGKILL. */
export const GRACE_MS = 2000;

// Each line is the whole state: the sessions, and whether one more is being started. The rank may die before it can name
// that one, which is then known by its descriptor 3.
const SCRIPT = String.raw`
trap '' HUP INT QUIT TERM USR1 USR2
while read -r line; do state=$line; done
sessions=
for word in $state; do
  if [ "$word" != starting ]; then sessions="$sessions $word"; continue; fi
  for process in /proc/[0-9]*; do
    [ "$process/fd/3" -ef /proc/$$/comm ] && sessions="$sessions $(basename "$process")"
  done
done
[ -n "$sessions" ] || exit 0
groups() {
  pattern=$(echo $sessions | tr ' ' '|')
  cat /proc/[0-9]*/stat | sed -nE "s/.*\) [^Z] [0-9]+ ([0-9]+) ($pattern) .*/\1/p"
}
send() { for group in $(printf '%s\n' $sessions $(groups) | sort -u); do kill -s "$1" -- "-$group"; done; }
send TERM
for pause in 1 2 3 4; do sleep ${GRACE_MS / 4000}; [ -n "$(groups)" ] || break; done
send KILL`;

const sessions = new Set<number>();
let guard: { readonly shell: ChildProcess; readonly mark: number | undefined } | undefined;

function startGuard(): typeof guard {
  const shell = spawn('/bin/sh', ['-c', SCRIPT, 'mpi-ioc-guard'], {
    stdio: andNoOthers(['pipe', 'ignore', 'ignore']),
    detached: true,
    cwd: '/',
    env: { PATH: `/usr/bin:/bin:${process.env.PATH}` },
  });
  shell.on('error', ({ message }) => process.emitWarning(`Child processes may outlive this one: ${message}`));
  if (shell.pid === undefined) return undefined;
  setBusy(shell, [shell.stdin as Socket], false);
  const ownFile = `/proc/${shell.pid}/comm`;
  const mark = existsSync(ownFile) ? openSync(ownFile, 'r') : undefined;
  shell.stdin?.on('error', () => {});
  shell.once('exit', (_code, signal) => {
    if (mark !== undefined) closeSync(mark);
    guard = undefined;
    // One that could not run at all would not run now.
    if (signal !== null && sessions.size > 0) tell();
  });
  return { shell, mark };
}

function tell(...more: string[]): void {
  (guard ??= startGuard())?.shell.stdin?.write(`${[...sessions, ...more].join(' ')}\n`);
}

/** `start` spawns a detached child, whose session then ends with this process. `mark` is for its descriptor 3. */
export function guarded(start: (mark: number | 'ignore') => ChildProcess): ChildProcess {
  tell('starting');
  try {
    const child = start(guard?.mark ?? 'ignore');
    if (child.pid !== undefined) sessions.add(child.pid);
    return child;
  } finally {
    tell();
  }
}

export function stopGuarding(session: number): void {
  if (sessions.delete(session)) tell();
}
