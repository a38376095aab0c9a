import { argumentError, checkEnv, checkOptions, checkSignal, checkText } from '../support/checks.js';

const ENCODINGS = ['utf8', 'latin1', 'buffer'];

/** The options of {@link runProgram}. */
export interface ProgramOptions {
  /** Ends the program and all that it has started. The call then rejects with the signal's reason. */
  readonly signal?: AbortSignal | undefined;
  /** The folder to run it in. A relative `file` is looked for there. */
  readonly cwd?: string | undefined;
  /** Adds to this process's environment, which is passed on without the launcher's variables. `undefined` removes one. */
  readonly env?: Readonly<Record<string, string | undefined>> | undefined;
  /** Its stdin, which is otherwise empty. */
  readonly input?: string | Uint8Array | undefined;
  /** A file for its stdout, of any size, in place of the result. A relative path starts from this process's folder. */
  readonly stdout?: string | undefined;
  /** The same for its stderr. It may be the same file. */
  readonly stderr?: string | undefined;
  /** How its output is read: see also `'buffer'`. Default: `'utf8'`, and then stdout that is not UTF-8 rejects. */
  readonly encoding?: 'utf8' | 'latin1' | undefined;
  /** Milliseconds between SIGTERM and SIGKILL, when it is ended. Default: 2,000. */
  readonly killAfter?: number | undefined;
}

export type AnyOptions = Omit<ProgramOptions, 'encoding'> & {
  readonly encoding?: ProgramOptions['encoding'] | 'buffer';
};

export function checkCall(file: unknown, args: unknown, options: AnyOptions): void {
  checkText('file', file);
  if (file === '') throw argumentError('file', "a program's name or path", file);
  if (!Array.isArray(args)) throw argumentError('args', 'an array of strings', args);
  for (const [index, arg] of args.entries()) checkText(`args[${index}]`, arg);
  checkOptions('runProgram()', options, ['signal', 'cwd', 'env', 'input', 'stdout', 'stderr', 'encoding', 'killAfter']);
  const { signal, env, input, encoding = 'utf8', killAfter = 0 } = options;
  checkSignal(signal);
  checkEnv(env);
  for (const name of ['cwd', 'stdout', 'stderr'] as const)
    if (options[name] !== undefined) checkText(name, options[name]);
  for (const name of ['stdout', 'stderr'] as const) {
    // In Node's own calls these words are no paths.
    if (/^(|inherit|pipe|ignore)$/.test(options[name] ?? '-'))
      throw argumentError(name, "a path, such as './out.log' or '/dev/null'", options[name]);
  }
  if (input !== undefined && typeof input !== 'string' && !(input instanceof Uint8Array))
    throw argumentError('input', 'a string or a Uint8Array', input);
  if (!ENCODINGS.includes(encoding)) throw argumentError('encoding', "'utf8', 'latin1' or 'buffer'", encoding);
  if (typeof killAfter !== 'number' || !(killAfter >= 0 && killAfter < 2 ** 31))
    throw argumentError('killAfter', 'a number of milliseconds, from 0 to 24 days', killAfter);
}
