import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, statSync } from 'node:fs';
import type { Socket } from 'node:net';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { childEnvironment } from '@mpi-ioc/mpi-native';
import { type Exit, ProcessError } from '../support/process-error.js';
import { atMost, pausesWithin } from '../support/waiting.js';
import { andNoOthers, type Stdio } from './descriptors.js';
import { guarded, stopGuarding } from './guard.js';
import { announce, setBusy } from './own-work.js';
import { openPipes } from './pipes.js';
import { groupsIn, isInUse, offerToOomKiller, signalGroups } from './proc.js';

/** For how long output may stay open after the process that it belongs to has ended. */
const LINGER_MS = 1000;
/** For how long a killed process is waited for. One that is stuck in the kernel, or is another user's, may never go. */
const DYING_MS = 10_000;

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
    private readonly leader: ChildProcess,
    /** This process's end of each of the leader's descriptors 0 to 3, if it has one. */
    readonly streams: readonly (Socket | null)[],
    private readonly id: number,
  ) {
    this.exited = new Promise((done) => leader.once('exit', (exitCode, signal) => done({ exitCode, signal })));
    const outputs = streams.slice(1).filter((stream) => stream !== null);
    this.closed = Promise.all(outputs.map((stream) => new Promise((done) => stream.once('close', done))));
    // A pipe breaks when the child stops reading or dies, and its exit tells more.
    for (const pipe of streams) pipe?.on('error', () => {});
    offerToOomKiller(id);
    announce(leader, true);
  }

  static async start(command: Command): Promise<Session> {
    const { file, cwd } = command;
    const [args, env] = [[...command.args], { ...childEnvironment(), ...command.env }];
    const pipes = await openPipes(command.stdio.slice(0, 3).map((kind) => kind === 'pipe'));
    const stdio = command.stdio.map((kind, descriptor) => pipes[descriptor]?.theirs ?? kind);
    try {
      const leader = guarded((mark) =>
        spawn(file, args, { stdio: andNoOthers([...stdio, mark].slice(0, 4)), cwd, env, detached: true }),
      );
      if (leader.pid === undefined) throw (await once(leader, 'error'))[0];
      const streams = stdio.map(
        (_, descriptor) => pipes[descriptor]?.ours ?? (leader.stdio[descriptor] as Socket | null),
      );
      return new Session(leader, streams, leader.pid);
    } catch (cause) {
      for (const pipe of pipes) pipe?.ours.destroy();
      const message = `${command.name} could not be started: ${whyNot(command, cause as NodeJS.ErrnoException)}.`;
      throw new ProcessError(message, { exitCode: null, signal: null }, '', { cause });
    } finally {
      for (const pipe of pipes) if (pipe) closeSync(pipe.theirs);
    }
  }

  setBusy(busy: boolean): void {
    setBusy(this.leader, this.streams, busy);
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
    this.setBusy(true);
    let groups = this.liveGroups();
    if (graceMs > 0) signalGroups(groups, 'SIGTERM');
    for (const pause of pausesWithin(graceMs)) {
      if (groups.size === 0) break;
      await sleep(pause);
      groups = this.liveGroups();
    }
    if (!this.idIsReused()) signalGroups([this.id], 'SIGKILL');
    // A killed process keeps its memory and its locks for a while, and may just have started another group.
    for (const pause of pausesWithin(DYING_MS)) {
      if (groups.size === 0) break;
      signalGroups(groups, 'SIGKILL');
      await sleep(pause);
      groups = this.liveGroups();
    }
    await this.finished();
    for (const pipe of this.streams) pipe?.destroy();
    stopGuarding(this.id);
    announce(this.leader, false);
    return this.exited;
  }

  private liveGroups(): Set<number> {
    if (this.idIsReused()) return new Set();
    const groups = groupsIn(this.id);
    return this.leaderIsGone() ? groups : groups.add(this.id);
  }

  /** Other code may have held the thread for long since the leader ended. An id is given out again once its session is empty. */
  private idIsReused(): boolean {
    return this.leaderIsGone() && isInUse(this.id);
  }

  private leaderIsGone(): boolean {
    return (this.leader.exitCode ?? this.leader.signalCode) !== null;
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
