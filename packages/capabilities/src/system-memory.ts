import { createRequire } from 'node:module';
import { setImmediate } from 'node:timers/promises';

type MemoryModule = typeof import('systeminformation/linux/mem');

// Only this entry point, since the whole package is slow to load.
const ENTRY_POINT = 'systeminformation/linux/mem';

let loaded: MemoryModule | undefined;
let warned = false;

/**
 * The host's memory according to systeminformation, which unlike `os` counts what ZFS's cache would give back.
 * It is `undefined` where asking fails.
 */
export async function systemMemory(): Promise<{ total: number; available: number } | undefined> {
  if (process.platform !== 'linux') return undefined;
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
  if (require) return require(ENTRY_POINT) as MemoryModule;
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
