import { createRequire } from 'node:module';
import { setImmediate } from 'node:timers/promises';
import { withBoundedCommands } from './bounded-commands.js';
import { readText } from './kernel-files.js';

type MemoryModule = typeof import('systeminformation/linux/mem');

// Only this entry point, since the whole package is slow to load.
const ENTRY_POINT = 'systeminformation/linux/mem';
const LOAD_LIMIT_MS = 2000;

let loaded: MemoryModule | undefined;
let warned = false;

/**
 * The host's memory according to systeminformation, which unlike `os` counts what ZFS's cache would give back.
 * It is `undefined` where asking fails or is unsafe.
 */
export async function systemMemory(root: string): Promise<{ total: number; available: number } | undefined> {
  if (!loaded && !mayLoad(root)) return undefined;
  try {
    loaded ??= load();
    return await loaded?.mem();
  } catch {
    return undefined;
  } finally {
    // mem() settles from inside its last file request; let that request end.
    await setImmediate();
  }
}

function load(): MemoryModule | undefined {
  const require = requireThatFindsIt();
  if (require) return withBoundedCommands(LOAD_LIMIT_MS, () => require(ENTRY_POINT) as MemoryModule);
  if (!warned) {
    process.emitWarning(
      "@mpi-ioc/capabilities cannot find systeminformation, so its memory figures are node:os's. If the program is " +
        'bundled, leave this package out of the bundle, and install it where the program runs. With esbuild, pass ' +
        '`--external:@mpi-ioc/capabilities`, or `--external:mpi-ioc` if that is the name you import.',
    );
  }
  warned = true;
  return undefined;
}

/** A bundle's `import.meta.url` is its own, or is missing if the bundle is CommonJS. */
function requireThatFindsIt(): NodeJS.Require | undefined {
  try {
    const require = createRequire(import.meta.url);
    require.resolve(ENTRY_POINT);
    return require;
  } catch {
    return undefined;
  }
}

/** Loading systeminformation runs `ip link` and waits for it, and some MPIs abort on a fork once they have started. */
function mayLoad(root: string): boolean {
  return process.platform === 'linux' && !/\/libmpi[^/\n]*\.so/.test(readText(root, 'proc/self/maps'));
}
