import { appendFileSync, mkdirSync, statSync, unlinkSync } from 'node:fs';
import { constants, hostname } from 'node:os';
import { dirname, join } from 'node:path';
import type { Ioc } from '@mpi-ioc/ioc-core';
import { ProcessError, runProgram } from '@mpi-ioc/processes';
import type { Outcome } from '../folder/states.js';
import { outputPath } from '../folder/tasks-file.js';
import { fail } from './fail.js';
import type { Gpus } from './gpus.js';
import { AttemptFailed, Begin, type Task } from './messages.js';

const DISK_IS_FULL = [-constants.errno.ENOSPC, -constants.errno.EDQUOT];

/** The handler that runs one attempt of a task. */
export function runnerFor(
  ioc: Ioc,
  folder: string,
  gpus: Gpus,
): (task: Task, source: number, signal: AbortSignal | undefined) => Promise<Outcome> {
  const [host, madeFolders] = [hostname(), new Set<string>()];
  return async ({ index, serial, command: [file, ...args], needs }, source, signal) => {
    const [stdout, stderr] = (['stdout', 'stderr'] as const).map((stream) => join(folder, outputPath(serial, stream)));
    const attempts = await ioc.request(source, Begin, index);
    // Unless the user has asked for cores, the job's own OMP_NUM_THREADS counts.
    const threads = needs.cores === undefined ? {} : { OMP_NUM_THREADS: String(needs.cores) };
    const start = performance.now();
    const outcomeOf = (exit: Pick<Outcome, 'exitCode' | 'signal'>): Outcome => {
      const [milliseconds, hasStdout, hasStderr] = [
        performance.now() - start,
        keepUnlessEmpty(stdout),
        keepUnlessEmpty(stderr),
      ];
      return { serial, ...exit, milliseconds, attempts, host, hasStdout, hasStderr };
    };
    try {
      if (!madeFolders.has(dirname(stdout))) mkdirSync(dirname(stdout), { recursive: true });
      madeFolders.add(dirname(stdout));
      await gpus.lend(needs.gpus, (env) =>
        runProgram(file, args, { signal, stdout, stderr, env: { ...env, ...threads } }),
      );
      return outcomeOf({ exitCode: 0, signal: null });
    } catch (error) {
      const { exitCode = null, signal: killer = signal?.aborted ? 'SIGTERM' : null } =
        error instanceof ProcessError ? error : {};
      const { message, cause = error } = error as Error;
      // Every further task would run for nothing.
      if (DISK_IS_FULL.includes((cause as NodeJS.ErrnoException).errno ?? 0))
        fail(new Error(`The disk is full. ${message}`));
      // The program's own end is in its row. Any other reason would be lost.
      if (!signal?.aborted && !isOwnFailure(error)) addLine(stderr, `mpi-ioc: ${message}`);
      ioc.send(source, AttemptFailed, { index, outcome: outcomeOf({ exitCode, signal: killer }) });
      throw error;
    }
  };
}

function isOwnFailure(error: unknown): boolean {
  return error instanceof ProcessError && error.cause === undefined && error.exitCode !== 0;
}

function addLine(path: string, line: string): void {
  try {
    appendFileSync(path, `${line}\n`);
  } catch {
    // That file may be the very reason.
  }
}

function keepUnlessEmpty(path: string): boolean {
  const size = statSync(path, { throwIfNoEntry: false })?.size;
  if (size === 0) unlinkSync(path);
  return !!size;
}
