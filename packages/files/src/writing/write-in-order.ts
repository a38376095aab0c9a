import { types } from 'node:util';
import type { Ioc } from '@mpi-ioc/ioc-core';
import { agreed } from '../support/agreed.js';
import { checkPath, checkSame, inTurn, wrongArgument } from '../support/common-call.js';
import { checkSignature } from './binary-formats.js';
import { ReturnCheck } from './returned.js';
import { writeParts } from './write-parts.js';

const isData = (value: unknown): boolean =>
  typeof value === 'string' ? value !== '' : ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value);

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
    const returns = new ReturnCheck(path, 'produce()', isData);
    await writeParts(ioc, path, 'produce()', (output) => ({
      produce: () => returns.run(produce, (data) => output.write(data)),
      async finish() {
        await returns.settle(ioc);
        await checkSignature(ioc, path, output.spool);
      },
    }));
  });
}
