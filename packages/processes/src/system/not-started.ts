import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { ProcessError } from '../support/process-error.js';

interface Attempt {
  readonly name: string;
  readonly file: string;
  readonly cwd: string | undefined;
}

export function notStarted(attempt: Attempt, cause: NodeJS.ErrnoException): ProcessError {
  const message = `${attempt.name} could not be started: ${whyNot(attempt, cause)}.`;
  return new ProcessError(message, { exitCode: null, signal: null }, {}, { cause });
}

function kindOf(path: string): 'folder' | 'file' | undefined {
  try {
    return statSync(path).isDirectory() ? 'folder' : 'file';
  } catch {
    return undefined;
  }
}

/** The system has one code for a missing program, folder and interpreter. */
function whyNot({ file, cwd }: Attempt, { code, message, path }: NodeJS.ErrnoException): string {
  if (code === 'EMFILE' || code === 'ENFILE')
    return 'there are too few file descriptors. Run fewer programs at once, or raise `ulimit -n`';
  if (code === 'EAGAIN') return 'there are too many processes. Run fewer programs at once, or raise `ulimit -u`';
  // Another file is at fault.
  if (path !== undefined || code === undefined) return message;
  if (cwd !== undefined && kindOf(cwd) !== 'folder') return `there is no folder ${cwd} to run it in`;
  if (code === 'EACCES') return `${file} is not an executable file`;
  if (code === 'E2BIG') return 'its arguments and environment are too long';
  if (code !== 'ENOENT') return message;
  if (!file.includes('/')) return `${file} was not found on the PATH`;
  return kindOf(resolve(cwd ?? '', file))
    ? `the interpreter that ${file} names was not found`
    : `${file} was not found`;
}
