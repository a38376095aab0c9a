import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { MpiError } from '../support/errors.js';

const PACKAGE = '@mpi-ioc/mpi-native';

/** Finds the compiled addon, and binds it to this thread. */
export function loadAddon<Addon extends { adopt(errorClass: typeof MpiError): void }>(): Addon {
  if (!isMainThread) {
    throw new MpiError(
      'ERR_MPI_WORKER_THREAD',
      'MPI cannot be used from a worker thread. Use it on the main thread, and pass data with postMessage.',
    );
  }
  try {
    const find = createRequire(import.meta.url)('node-gyp-build') as (folder: string) => Addon;
    const native = find(process.env.MPI_IOC_ADDON_FOLDER ?? fileURLToPath(new URL('../..', import.meta.url)));
    // This also fails if a bundle has led to the addon of some other package.
    native.adopt(MpiError);
    return native;
  } catch (cause) {
    // The addon's own refusal has the error class of the copy that adopted it first.
    if ((cause as Error).name === 'MpiError') throw cause;
    throw new MpiError('ERR_MPI_NO_ADDON', whyNoAddon(), { cause });
  }
}

function whyNoAddon(): string {
  const problem = `${PACKAGE} has no addon that loads on this ${process.platform}-${process.arch} system.`;
  if (process.platform !== 'linux') return `${problem} It runs on Linux only: use a container or a virtual machine.`;
  if (isBundled()) {
    return (
      `${PACKAGE} has been bundled into this program, where it cannot find its addon. Leave it out of the bundle, ` +
      `and install it where the program runs. With esbuild, pass \`--external:${PACKAGE}\`, or ` +
      '`--external:mpi-ioc` if that is the name you import.'
    );
  }
  return `${problem} Install g++, make and python3, then run \`npm rebuild ${PACKAGE} --ignore-scripts=false\`.`;
}

/** A bundle's `import.meta.url` is its own, or is missing if the bundle is CommonJS. */
function isBundled(): boolean {
  try {
    const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
    return (JSON.parse(manifest) as { name?: string }).name !== PACKAGE;
  } catch {
    return true;
  }
}
