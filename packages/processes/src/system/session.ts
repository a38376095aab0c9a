import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { childEnvironment } from '@mpi-ioc/mpi-native';
import { type Exit, ProcessError } from '../support/process-error.js';
import { atMost } from '../support/waiting.js';
import { andNoOthers, type Stdio } from './descriptors.js';
import { guarded, stopGuarding } from './guard.js';
import { setBusy } from './own-work.js';
import { groupsIn, offerToOomKiller, signalGroups } from './proc.js';

/** For how long output may stay open after the process that it belongs to has ended. */
const LINGER_MS = 1000;

export interface Command {
  /** What errors call it. */
  readonly name: string;
  readonly file: string;
  readonly args: readonly string[];
  /** Without a fourth entry, descriptor 3 is the guard's mark. */
  readonly stdio: Stdio;
  readonly cwd: string | undefined;
  readonly env: Readonly<Record<string, string | undefined>> | undefined;
}

/**
 * A child and all that it starts. As a session of their own they can be ended together, even those that make a process
 * group, as `timeout` does. Nor do they get the signals that a terminal or a launcher sends to the rank's group.
 */
export class Session {
  readonly exited: Promise<Exit>;
  private readonly closed: Promise<unknown>;
  private ending: Promise<Exit> | undefined;

  private constructor(
    readonly leader: ChildProcess,
    private readonly id: number,
  ) {
    this.exited = new Promise((done) => leader.once('exit', (exitCode, signal) => done({ exitCode, signal })));
    this.closed = new Promise((done) => leader.once('close', done));
    // A pipe breaks when the child stops reading or dies, and its exit tells more.
    for (const pipe of leader.stdio) pipe?.on('error', () => {});
    offerToOomKiller(id);
  }

  static async start(command: Command): Promise<Session> {
    const { file, args, stdio, cwd } = command;
    const env = { ...childEnvironment(), ...command.env };
    try {
      const leader = guarded((mark) =>
        spawn(file, args, { stdio: andNoOthers([...stdio, mark].slice(0, 4)), cwd, env, detached: true }),
      );
      if (leader.pid === undefined) throw (await once(leader, 'error'))[0];
      return new Session(leader, leader.pid);
    } catch (cause) {
      const message = `${command.name} could not be started: ${whyNot(command, cause as NodeJS.ErrnoException)}.`;
      throw new ProcessError(message, { exitCode: null, signal: null }, '', { cause });
    }
  }

  /** Resolves once the leader has exited and its output is in. What it has left running is waited for only briefly. */
  async finished(): Promise<void> {
    await this.exited;
    await atMost(LINGER_MS, this.closed);
  }

  /** Ends all that still runs, with SIGTERM first if there is a grace. Resolves to how the leader ended. */
  end(graceMs: number): Promise<Exit> {
    return (this.ending ??= this.endAll(graceMs));
  }

  private async endAll(graceMs: number): Promise<Exit> {
    setBusy(this.leader, true);
    let groups = this.liveGroups();
    if (graceMs > 0) signalGroups(groups, 'SIGTERM');
    for (let waited = 0; waited < graceMs && groups.size > 0; groups = this.liveGroups()) {
      const pause = Math.min(Math.max(waited, 5), graceMs - waited);
      await sleep(pause);
      waited += pause;
    }
    signalGroups(groups.add(this.id), 'SIGKILL');
    await this.finished();
    for (const pipe of this.leader.stdio) pipe?.destroy();
    stopGuarding(this.id);
    return this.exited;
  }

  private liveGroups(): Set<number> {
    const groups = groupsIn(this.id);
    return (this.leader.exitCode ?? this.leader.signalCode) === null ? groups.add(this.id) : groups;
  }
}

function kindOf(path: string): 'folder' | 'file' | undefined {
  try {
    return statSync(path).isDirectory() ? 'folder' : 'file';
  } catch {
    return undefined;
  }
}

/** The system has one code for a missing program, folder and interpreter. */
function whyNot({ file, cwd }: Command, { code, message }: NodeJS.ErrnoException): string {
  if (cwd !== undefined && kindOf(cwd) !== 'folder') return `there is no folder ${cwd} to run it in`;
  if (code === 'EACCES') return `${file} is not an executable file`;
  if (code === 'E2BIG') return 'its arguments and environment are too long';
  if (code !== 'ENOENT') return message;
  if (!file.includes('/')) return `${file} was not found on the PATH`;
  return kindOf(resolve(cwd ?? '', file))
    ? `the interpreter that ${file} names was not found`
    : `${file} was not found`;
}
