import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { MpiError } from '../support/errors.js';

/** Finds the compiled addon, and binds it to this thread. */
export function loadAddon<Addon extends { adopt(errorClass: typeof MpiError): void }>(): Addon {
  if (!isMainThread) {
    throw new MpiError(
      'ERR_MPI_WORKER_THREAD',
      'MPI cannot be used from a worker thread. Use it on the main thread, and pass data with postMessage.',
    );
  }
  let native: Addon;
  try {
    const find = createRequire(import.meta.url)('node-gyp-build') as (folder: string) => Addon;
    native = find(process.env.MPI_IOC_ADDON_FOLDER ?? fileURLToPath(new URL('../..', import.meta.url)));
  } catch (cause) {
    const remedy =
      process.platform === 'linux'
        ? 'Install g++, make and python3, then run `npm rebuild @mpi-ioc/mpi-native --ignore-scripts=false`.'
        : 'It runs on Linux only: use a container or a virtual machine.';
    const message = `@mpi-ioc/mpi-native has no addon that loads on this ${process.platform}-${process.arch} system.`;
    throw new MpiError('ERR_MPI_NO_ADDON', `${message} ${remedy}`, { cause });
  }
  native.adopt(MpiError);
  return native;
}
