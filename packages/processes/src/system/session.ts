import { constants } from 'node:os';
import { isAbsolute } from 'node:path';
import { getSystemErrorName } from 'node:util';
import { type Exit, ProcessError } from '../support/process-error.js';
import { announce } from './dispatcher-news.js';
import { notStarted } from './not-started.js';
import { Kind, type Listener, type Spawner } from './spawner.js';
import { surroundingsWith } from './surroundings.js';

const INPUT_CHUNK_BYTES = 2 ** 20;
const SIGNAL_NAMES = Object.entries(constants.signals) as [NodeJS.Signals, number][];

export interface Command {
  /** What errors call it. */
  readonly name: string;
  readonly file: string;
  readonly args: readonly string[];
  readonly cwd: string | undefined;
  readonly env: Readonly<Record<string, string | undefined>> | undefined;
  readonly input?: Uint8Array | undefined;
  /** Milliseconds between SIGTERM and SIGKILL. */
  readonly killAfter: number;
  /** Whether stderr goes into the pipe of stdout. */
  readonly joinsOutputs?: boolean;
}

export interface Watcher {
  /** Stream 0 is stdout, and 1 stderr. */
  onOutput(stream: 0 | 1, chunk: Buffer): void;
  /** If given, this takes the place of `onOutput`, with the paths at which to open the two pipes. */
  readonly onPipes?: ((paths: readonly string[]) => void) | undefined;
  /** What the program has started may still run. */
  onExit?(exit: Exit): void;
}

/**
 * A child and all that it starts. As a session of their own they can be ended together, even those that make a process
 * group, as `timeout` does. Nor do they get the signals that a terminal or a launcher sends to the rank's group.
 */
export class Session implements Listener {
  /** Resolves to how the child ended, once its pipes have closed and nothing is left of the session. */
  readonly gone: Promise<Exit>;
  /** It has ended with a message of its channel unread. */
  missedMessage = false;
  private readonly id: number;
  private pid: number | undefined;
  private exit: Exit = { exitCode: null, signal: null };
  private settle!: (error?: ProcessError) => void;
  private isBusy = false;

  constructor(
    private readonly spawner: Spawner,
    private readonly command: Command,
    private readonly watcher: Watcher,
  ) {
    const { file, args, cwd = '', input, killAfter, joinsOutputs } = command;
    const { cores, variables } = surroundingsWith(command.env);
    // Only the system knows where `link/..` leads.
    const folder = isAbsolute(cwd) ? cwd : `${process.cwd()}/${cwd}`;
    const options = [Math.ceil(killAfter), watcher.onPipes ? 1 : 0, joinsOutputs ? 1 : 0, folder];
    const fields = [...options, cores.length, ...cores, 1 + args.length, file, ...args, ...variables, ''];
    this.id = spawner.add(this);
    for (let at = 0; input !== undefined && (at === 0 || at < input.length); at += INPUT_CHUNK_BYTES)
      spawner.send(this.id, Kind.Input, input.subarray(at, at + INPUT_CHUNK_BYTES));
    spawner.send(this.id, Kind.Run, Buffer.from(fields.join('\0')));
    this.gone = new Promise((done, fail) => {
      this.settle = (error) => {
        this.setBusy(false);
        if (error) fail(error);
        else done(this.exit);
      };
    });
    this.setBusy(true);
  }

  /** A busy one keeps this process alive, and counts as the work of the task that says so. An idle one does neither. */
  setBusy(busy: boolean): void {
    if (busy === this.isBusy) return;
    this.isBusy = busy;
    this.spawner.hold(busy ? 1 : -1);
    announce(this, busy);
  }

  /** Ends all that still runs. */
  end(): void {
    this.spawner.send(this.id, Kind.End);
  }

  hear(kind: Kind, payload: Buffer): void {
    if (kind === Kind.Stdout || kind === Kind.Stderr)
      return this.watcher.onOutput(kind === Kind.Stdout ? 0 : 1, payload);
    const number = payload.readInt32LE(0);
    if (kind === Kind.Started) {
      this.pid = number;
      this.watcher.onPipes?.([4, 8].map((at) => `/proc/${this.spawner.process.pid}/fd/${payload.readInt32LE(at)}`));
    } else if (kind === Kind.Exited) {
      const signal = SIGNAL_NAMES.find(([, code]) => code === -number)?.[0] ?? null;
      this.exit = { exitCode: signal ? null : number < 0 ? 128 - number : number, signal };
      this.watcher.onExit?.(this.exit);
    } else if (kind === Kind.Gone) {
      this.missedMessage = number !== 0;
      this.settle();
    } else {
      const code = getSystemErrorName(number);
      this.settle(notStarted(this.command, Object.assign(new Error(code), { code })));
    }
  }

  lose(cause: NodeJS.ErrnoException): void {
    if (cause.code !== undefined) return this.settle(notStarted(this.command, cause));
    try {
      // The system has killed the child itself.
      if (this.pid !== undefined) process.kill(-this.pid, 'SIGKILL');
    } catch {
      // It had started nothing.
    }
    const message = `${this.command.name} was ended, since ${cause.message}.`;
    this.settle(new ProcessError(message, { exitCode: null, signal: 'SIGKILL' }, {}, { cause }));
  }
}
