import type { Ioc } from '@mpi-ioc/ioc-core';
import { FileError, type FileErrorCode, messageOf } from './file-error.js';
import { scopeOf } from './scope.js';

/** A `FileError` as it travels. */
interface Failure {
  readonly rank: number;
  readonly code: FileErrorCode;
  readonly message: string;
  readonly path: string | undefined;
  readonly line: number | undefined;
  readonly cause: Error | undefined;
}

/**
 * Every rank calls it, with work that makes no collective call. If that fails anywhere, it rejects on every rank with the
 * error of the lowest that failed. An error that is no `FileError` is taken for the system's, about `path`.
 */
export async function agreed<T>(ioc: Ioc, work: () => T | PromiseLike<T>, path?: string): Promise<T> {
  let result: T | undefined;
  let own: FileError | undefined;
  try {
    result = await work();
  } catch (cause) {
    own = cause instanceof FileError ? cause : systemError(cause, path);
  }
  const first = await scopeOf(ioc).allreduce(own && failureOf(own, ioc.rank), (left, right) => left ?? right);
  if (first === undefined) return result as T;
  throw own !== undefined && first.rank === ioc.rank ? own : new FileError(first.code, first.message, first);
}

function systemError(cause: unknown, path: string | undefined): FileError {
  const code = (cause as NodeJS.ErrnoException | undefined)?.code === 'ENOENT' ? 'ERR_FILE_NOT_FOUND' : 'ERR_FILE_IO';
  return new FileError(code, `${path === undefined ? '' : `${path}: `}${messageOf(cause)}`, { path, cause });
}

function failureOf({ code, message, path, line, cause }: FileError, rank: number): Failure {
  return { rank, code, message, path, line, cause: cause === undefined ? undefined : plainCopy(cause) };
}

/** What was thrown may hold things that cannot travel. */
function plainCopy(thrown: unknown): Error {
  const copy = new Error(messageOf(thrown));
  return thrown instanceof Error ? Object.assign(copy, { name: thrown.name, stack: thrown.stack }) : copy;
}
