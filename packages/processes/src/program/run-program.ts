import { isUtf8 } from 'node:buffer';
import { type Exit, exitError, lastLines, ProcessError } from '../support/process-error.js';
import { untilAborted } from '../support/waiting.js';
import { notStarted } from '../system/not-started.js';
import { type Command, Session } from '../system/session.js';
import { Spawner } from '../system/spawner.js';
import { type AnyOptions, checkCall, type ProgramOptions } from './options.js';
import { Output } from './output.js';

const LONGEST_NAME = 200;
/** For how long the pipes of a program that has failed are waited for. What it has left behind may never end. */
const LINGER_MS = 1000;
const NOT_UTF8 =
  "printed bytes that are not UTF-8. Give the option encoding: 'buffer' or 'latin1', or a path as stdout.";

/** All that a program has printed. A stream that went to a file is empty here. */
export interface ProgramOutput<Data = string> {
  /** Whole, with its last line end. */
  readonly stdout: Data;
  /** Whole too. It does not reach the job's stderr. */
  readonly stderr: Data;
}

/**
 * Runs a program without a shell, until it has exited and its pipes have closed. Rejects with a {@link ProcessError} if it
 * cannot be started, does not exit with 0, or output would be lost. Nothing that it has started outlives the call, or this
 * process.
 */
export function runProgram(file: string, args?: readonly string[], options?: ProgramOptions): Promise<ProgramOutput>;
/** The same, with the output as bytes. */
export function runProgram(
  file: string,
  args: readonly string[],
  options: Omit<ProgramOptions, 'encoding'> & { readonly encoding: 'buffer' },
): Promise<ProgramOutput<Buffer>>;
export async function runProgram(
  file: string,
  args: readonly string[] = [],
  options: AnyOptions = {},
): Promise<ProgramOutput<string | Buffer>> {
  checkCall(file, args, options);
  const { signal, cwd, env, input, encoding = 'utf8', killAfter = 2000 } = options;
  signal?.throwIfAborted();
  const name = nameOf([file, ...args].join(' '));
  const command = {
    name,
    file,
    args,
    cwd,
    env,
    killAfter,
    input: typeof input === 'string' ? Buffer.from(input) : input,
  };
  const outputs: Output[] = [];
  let exit: Exit;
  try {
    for (const stream of ['stdout', 'stderr'] as const) outputs.push(new Output(stream, options[stream]));
    exit = await run(command, outputs, signal);
  } catch (error) {
    throw error instanceof ProcessError ? error : notStarted(command, error as Error);
  } finally {
    for (const output of outputs) output.close();
  }

  if (signal?.aborted) reportTimeout(name, signal.reason, options.stderr === undefined ? outputs[1].tail.text : '');
  signal?.throwIfAborted();
  const last = (): { stdout: string; stderr: string } => ({
    stdout: outputs[0].tail.text,
    stderr: outputs[1].tail.text,
  });
  for (const { problem, cause } of outputs)
    if (problem !== undefined) throw new ProcessError(`${name} ${problem}`, exit, last(), cause ? { cause } : {});
  if (exit.exitCode !== 0) throw exitError(name, exit, last());
  const [stdout, stderr] = outputs.map(({ bytes }) => bytes);
  if (encoding === 'buffer') return { stdout, stderr };
  if (encoding === 'utf8' && !isUtf8(stdout)) throw new ProcessError(`${name} ${NOT_UTF8}`, exit, last());
  return { stdout: stdout.toString(encoding), stderr: stderr.toString(encoding) };
}

async function run(command: Command, outputs: readonly Output[], signal: AbortSignal | undefined): Promise<Exit> {
  let linger: NodeJS.Timeout | undefined;
  const session: Session = new Session(
    Spawner.shared(),
    { ...command, joinsOutputs: outputs[0].isSameFileAs(outputs[1]) },
    {
      onOutput(stream, chunk) {
        outputs[stream].add(chunk);
        if (outputs[stream].problem !== undefined) session.end();
      },
      onExit({ exitCode }) {
        if (exitCode !== 0) linger = setTimeout(() => session.end(), LINGER_MS);
      },
    },
  );
  try {
    await untilAborted(session.gone, signal);
    if (signal?.aborted) session.end();
    return await session.gone;
  } finally {
    clearTimeout(linger);
  }
}

/** The task has failed already, so no error could carry what the program said. */
function reportTimeout(name: string, reason: unknown, stderr: string): void {
  const said = (reason as { code?: unknown } | null)?.code === 'ERR_IOC_TIMEOUT' && lastLines(stderr);
  if (said) console.error(`mpi-ioc: ${name} was ended at its timeout. The end of its stderr:\n${said}`);
}

function nameOf(command: string): string {
  return command.length > LONGEST_NAME ? `${command.slice(0, LONGEST_NAME)}…` : command;
}
