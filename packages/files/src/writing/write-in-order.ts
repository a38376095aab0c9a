import { types } from 'node:util';
import type { Ioc } from '@mpi-ioc/ioc-core';
import { agreed } from '../support/agreed.js';
import { FileError, messageOf } from '../support/file-error.js';
import { assemble } from './assemble.js';
import { checkPath, checkSame, inTurn, withInnerCalls, wrongArgument } from '../support/common-call.js';
import { scopeOf } from '../support/scope.js';
import { Output } from './output.js';
import { findTarget } from './target.js';

/**
 * Every rank calls it. The file holds what rank 0's `produce` has written, then rank 1's, and so on, and appears whole
 * or not at all. `write` takes text, which it stores as UTF-8, or bytes. A name that ends in `.gz` is compressed.
 *
 * @example
 * await writeInOrder(ioc, 'counts.tsv', (write) => counts.local.forEach((n, word) => write(`${word}\t${n}\n`)));
 */
export function writeInOrder(
  ioc: Ioc,
  path: string,
  produce: (write: (data: string | ArrayBufferView) => void) => unknown,
): Promise<void> {
  return inTurn(ioc, 'writeInOrder', async () => {
    await agreed(ioc, () => {
      checkPath(path);
      // A generator would not even start, and an empty file would replace the old one.
      if (typeof produce !== 'function' || types.isGeneratorFunction(produce))
        throw wrongArgument('produce', 'a function that calls write(), and no generator', produce);
    });
    await checkSame(ioc, `writes ${path}`, path);
    const target = await findTarget(ioc, path);
    const output = new Output(target);
    const fill = async (): Promise<void> => {
      try {
        await withInnerCalls(ioc, () => produce((data) => output.write(data)));
      } catch (cause) {
        if (cause instanceof FileError) throw cause;
        const message = `${path}: produce() threw on rank ${ioc.rank}: ${messageOf(cause)}`;
        throw new FileError('ERR_FILE_CALLBACK', message, { path, cause });
      }
      output.end(ioc.rank === 0);
    };
    try {
      // So that `produce` finds all earlier updates in a map's `local`.
      await scopeOf(ioc).barrier();
      await agreed(ioc, fill, path).catch(async (error: unknown) => {
        // A failed write explains what `produce` has made of it, which an inner call may have spread to other ranks.
        if (error instanceof FileError) await agreed(ioc, () => output.check());
        throw error;
      });
      await assemble(ioc, target, output.spool);
    } finally {
      output.close();
    }
  });
}
