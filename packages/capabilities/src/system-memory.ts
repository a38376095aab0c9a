import { createRequire } from 'node:module';
import { setImmediate } from 'node:timers/promises';
import { readText } from './kernel-files.js';

type MemoryModule = typeof import('systeminformation/linux/mem');

let loaded: MemoryModule | undefined;

/**
 * The host's memory according to systeminformation, which unlike `os` counts what ZFS's cache would give back.
 * It is `undefined` where asking fails or is unsafe.
 */
export async function systemMemory(root: string): Promise<{ total: number; available: number } | undefined> {
  if (!loaded && !mayLoad(root)) return undefined;
  try {
    // Only this entry point, since the whole package is slow to load.
    loaded ??= createRequire(import.meta.url)('systeminformation/linux/mem') as MemoryModule;
    return await loaded.mem();
  } catch {
    return undefined;
  } finally {
    // mem() settles from inside its last file request; let that request end.
    await setImmediate();
  }
}

/** Loading systeminformation runs `ip link` and waits for it, and some MPIs abort on a fork once they have started. */
function mayLoad(root: string): boolean {
  return process.platform === 'linux' && !/\/libmpi[^/\n]*\.so/.test(readText(root, 'proc/self/maps'));
}
