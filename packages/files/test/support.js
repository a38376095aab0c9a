import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { FileError } from '@mpi-ioc/files';
import { createIoc } from '@mpi-ioc/ioc-core';
import { memoryTransports } from '@mpi-ioc/ioc-core/memory';

export { folderFor } from '../../../test/support/folders.js';

export const MiB = 2 ** 20;

export const fixture = (name) => fileURLToPath(new URL(`writing/fixtures/${name}`, import.meta.url));

export const namesIn = (folder) => readdirSync(folder, { recursive: true }).sort();

/** Runs `main(ioc)` on ranks in this process, and gives their results. */
export function onRanks(size, main, seed) {
  return Promise.all(
    memoryTransports({ size, seed }).map(async (transport) => {
      const ioc = await createIoc({ transport });
      return ioc.run(() => main(ioc));
    }),
  );
}

/** Checks that `main` rejects alike on every rank, and gives the errors. */
export async function failsOnAll(t, size, main, code, message) {
  const errors = await onRanks(size, (ioc) =>
    main(ioc).then(
      () => 'no error',
      (error) => error,
    ),
  );
  for (const error of errors) {
    t.true(error instanceof FileError, `${error?.stack ?? error}`);
    t.is(error.code, code, error.message);
    t.regex(error.message, message);
    t.is(error.message, errors[0].message);
  }
  return errors;
}

/** Runs Python in `folder` with NumPy as `np`, and gives what it prints. */
export function numpy(folder, code) {
  return execFileSync('/usr/bin/python3', ['-c', `import numpy as np\n${code}`], { cwd: folder, encoding: 'utf8' });
}
