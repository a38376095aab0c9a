import { constants } from 'node:os';

/** How much of each of a process's streams an error holds, and how much of that its message repeats. */
const END_BYTES = 16 * 1024;
const NOTHING = Buffer.alloc(0);
const QUOTED = { lines: 20, characters: 2000 };
/** A shell exits with 128 more than the signal that has killed its command. Other such codes are in common use, as 129 is by git. */
const SIGNALS_BELOW_A_SHELL = [
  'SIGKILL',
  'SIGSEGV',
  'SIGABRT',
  'SIGBUS',
  'SIGFPE',
  'SIGILL',
  'SIGTERM',
  'SIGXCPU',
] as const;

/** The end of what a process has printed. */
export interface LastOutput {
  readonly stdout?: string;
  readonly stderr?: string;
}

/** How a process ended. */
export interface Exit {
  readonly exitCode: number | null;
  readonly signal: NodeJS.Signals | null;
}

/** A child has died, or a program has failed. On the caller's rank, these fields are in the `RemoteError`'s `details`. */
export class ProcessError extends Error {
  /** The same for every way of failing. */
  readonly code = 'ERR_PROCESS_FAILED';
  /** `null` if a signal ended the process, or it never started. */
  readonly exitCode: number | null;
  /** The signal that ended it, such as `SIGSEGV`, or that its exit code tells of, as 137 does of `SIGKILL`. Or `null`. */
  readonly signal: NodeJS.Signals | null;
  /** The last 16 KiB of a program's stdout. */
  readonly stdout: string;
  /** The last 16 KiB of its stderr. */
  readonly stderr: string;

  /** @internal */
  constructor(
    message: string,
    { exitCode, signal }: Exit,
    { stdout = '', stderr = '' }: LastOutput,
    options?: ErrorOptions,
  ) {
    super(message, options);
    this.exitCode = exitCode;
    this.signal = signal;
    this.stdout = stdout;
    this.stderr = stderr;
  }
}
ProcessError.prototype.name = 'ProcessError';

/** Keeps the end of a stream. */
export class Tail {
  private bytes: Buffer = NOTHING;

  clear(): void {
    this.bytes = NOTHING;
  }

  add(chunk: Buffer): void {
    this.bytes = Buffer.concat([this.bytes, chunk.subarray(-END_BYTES)]).subarray(-END_BYTES);
  }

  /** From the start of a character. */
  get text(): string {
    let start = 0;
    while ((this.bytes[start] & 0xc0) === 0x80) start++;
    return this.bytes.toString('utf8', start);
  }
}

export function lastLines(text: string): string {
  return text.trimEnd().split('\n').slice(-QUOTED.lines).join('\n').slice(-QUOTED.characters);
}

export function exitError(name: string, { exitCode, signal: own }: Exit, output: LastOutput): ProcessError {
  const { stdout = '', stderr = '' } = output;
  const below = SIGNALS_BELOW_A_SHELL.find((signal) => 128 + constants.signals[signal] === exitCode);
  const exit = { exitCode, signal: own ?? below ?? null };
  const shell = below ? `, as a script does whose program was killed by ${below}` : '';
  const how = own === null ? `exited with code ${exitCode}${shell}` : `was killed by ${own}`;
  // V8 says so above a long trace of native frames.
  if (/^FATAL ERROR: .* heap out of memory$/m.test(stderr)) {
    return new ProcessError(`${name} ${how}: JavaScript heap out of memory.`, exit, output);
  }
  const hint = exit.signal === 'SIGKILL' ? ', perhaps for lack of memory' : '';
  const quoted = lastLines(stderr) || (/[\0\ufffd]/.test(stdout) ? '' : lastLines(stdout));
  return new ProcessError(`${name} ${how}${hint}${quoted ? `:\n${quoted}` : '.'}`, exit, output);
}
