// One start of a job: the launcher's process, from its start to its end.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Prefix } from './launcher.js';
import type { Marks } from './marks.js';

const LOOK_EVERY_MS = 500;
/** For how long a launcher may live on once a rank has failed. The ranks' last output takes some of that. */
const HANG_MS = 8000;
const KILL_AFTER_MS = 3000;
/** A launcher on our terminal has heard Ctrl-C itself. At a second signal this soon, Open MPI's kills its ranks unwarned. */
const ECHO_MS = 3000;
const KEPT_LOG = 16_384;
/** Ends the launcher if this process dies without a word. */
const DEAD_MAN = 'read -r word || { kill -TERM "$0"; sleep 5; rm -rf "$1"; }';

export interface Watching {
  /** With this, the job's output is not shown: its lines on stdout go here, and the end of the rest is kept. */
  readonly onLine: ((line: string) => void) | undefined;
  /** Asks the job to end. */
  readonly stop: AbortSignal;
  /** Ends it at once. */
  readonly hurry: AbortSignal;
  /** How long it may take after `stop`. */
  readonly graceMs: number;
}

/** Resolves to the launcher's exit code, as a shell would give it, and to the end of its output if that was not shown. */
export async function attempt(
  { words: [file, ...args], env }: Prefix,
  marks: Marks,
  { onLine, stop, hurry, graceMs }: Watching,
): Promise<{ code: number; log: string }> {
  const launcher = spawn(file, args, {
    env: { ...process.env, ...env },
    stdio: onLine ? ['ignore', 'pipe', 'pipe'] : 'inherit',
    // One that has no use for the terminal is spared its Ctrl-C, so this process alone decides.
    detached: onLine !== undefined,
  });
  const exited = once(launcher, 'exit') as Promise<[number | null, NodeJS.Signals]>;
  if (launcher.pid === undefined) await exited;
  const deadMan = spawn('/bin/sh', ['-c', DEAD_MAN, String(launcher.pid), marks.folder], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  let log = '';
  const keep = (text: string): void => void (log = (log + text).slice(-KEPT_LOG));
  launcher.stderr?.setEncoding('utf8').on('data', keep);
  if (launcher.stdout)
    createInterface(launcher.stdout).on('line', (line) => (line.startsWith('{') ? onLine?.(line) : keep(`${line}\n`)));
  const closed = once(launcher, 'close');

  const ender = new Ender(launcher);
  let troubleAt = Infinity;
  const look = (): void => {
    const inTrouble = (['failed', 'bereft', 'killed'] as const).some((mark) => marks.names(mark).length > 0);
    if (inTrouble) troubleAt = Math.min(troubleAt, performance.now());
    if (performance.now() - troubleAt > HANG_MS) ender.end(KILL_AFTER_MS);
  };
  const looking = setInterval(look, LOOK_EVERY_MS);
  const over = new AbortController();
  const onStop = (): void =>
    void setTimeout(() => ender.end(graceMs), stop.reason === 'SIGINT' && !onLine ? ECHO_MS : 0).unref();
  stop.addEventListener('abort', onStop, { signal: over.signal });
  hurry.addEventListener('abort', () => launcher.kill('SIGKILL'), { signal: over.signal });
  const askForStatus = (): void => void launcher.kill('SIGUSR1');
  if (!onLine) process.on('SIGUSR1', askForStatus);

  const [code, signal] = await exited;
  over.abort();
  process.off('SIGUSR1', askForStatus);
  clearInterval(looking);
  deadMan.stdin.on('error', () => {}).end('\n');
  // What it has left behind may hold its pipes.
  await Promise.race([closed, sleep(LOOK_EVERY_MS, undefined, { ref: false })]);
  for (const stream of [launcher.stdout, launcher.stderr]) stream?.destroy();
  return { code: code ?? 128 + constants.signals[signal], log };
}

class Ender {
  private hasBegun = false;

  constructor(private readonly launcher: ChildProcess) {}

  end(graceMs: number): void {
    if (this.hasBegun) return;
    this.hasBegun = true;
    this.launcher.kill('SIGTERM');
    setTimeout(() => this.launcher.kill('SIGKILL'), graceMs).unref();
  }
}
