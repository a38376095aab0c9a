import type { Ioc } from '@mpi-ioc/ioc-core';
import { agreed } from '../support/agreed.js';
import { withInnerCalls } from '../support/common-call.js';
import { FileError, messageOf } from '../support/file-error.js';
import { scopeOf } from '../support/scope.js';
import { assemble } from './assemble.js';
import { Output } from './output.js';
import { findTarget } from './target.js';

/** Fills one rank's output. */
export interface Producer {
  /** Runs the program's code. */
  produce(): Promise<void>;
  /** Passes on what it still holds. Nothing can be written after it. */
  flush?(): void;
  /** Runs on every rank once all have produced their parts, and may make collective calls. */
  finish(): Promise<void>;
}

/** Every rank calls it. Makes one file of the ranks' outputs. `source` is what errors call the program's code. */
export async function writeParts(
  ioc: Ioc,
  path: string,
  source: string,
  producerFor: (output: Output) => Producer,
): Promise<void> {
  const target = await findTarget(ioc, path);
  const output = new Output(target, source);
  const producer = producerFor(output);
  const fill = async (): Promise<void> => {
    try {
      await withInnerCalls(ioc, () => producer.produce());
    } catch (cause) {
      if (cause instanceof FileError) throw cause;
      const message = `${path}: ${source} threw on rank ${ioc.rank}: ${messageOf(cause)}`;
      throw new FileError('ERR_FILE_CALLBACK', message, { path, cause });
    }
    output.check();
    producer.flush?.();
    output.end(ioc.rank === 0);
  };
  try {
    // So that the program finds all earlier updates in a map's `local`.
    await scopeOf(ioc).barrier();
    await agreed(ioc, fill, path).catch(async (error: unknown) => {
      // A failed write explains what the program has made of it, which an inner call may have spread to other ranks.
      if (error instanceof FileError) await agreed(ioc, () => output.check());
      throw error;
    });
    await producer.finish();
    await assemble(ioc, target, output.spool);
  } finally {
    output.close();
  }
}
