import { getSystemErrorMap } from 'node:util';
import { IocError } from '@mpi-ioc/ioc-core';

/** A fault in the user's files, which a stack would not help to mend. Each line of the message names one. */
export class FileError extends Error {
  override readonly name = 'FileError';
}

/** Goes by the name, which is all that is left of the class when another rank threw it. */
export function isFileError(error: unknown): error is Error {
  return error instanceof Error && error.name === 'FileError';
}

/** Names the file in a refusal by the operating system. Any other error is returned as it is. */
export function blame(file: string, error: unknown): unknown {
  const reason = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1];
  return reason === undefined ? error : new FileError(`${file}: ${reason}.`);
}

function isJournalError(error: unknown): error is Error {
  return error instanceof IocError && error.code === 'ERR_IOC_JOURNAL';
}

/** Prints the fault of a file or a journal, and makes the process exit with 1. Any other error is a bug, and is thrown on. */
export function reportFileError(error: unknown): void {
  if (!isFileError(error) && !isJournalError(error)) throw error;
  console.error(error.message.replace(/^/gm, 'mpi-ioc-test-app: '));
  process.exitCode = 1;
}
