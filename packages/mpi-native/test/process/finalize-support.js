import { preloadable } from '../library-support.js';
import { program, run } from '../support.js';

// The preloaded library loads UCX before the binding has made its settings, and UCX would call those unused.
const OVER_TCP = { UCX_TLS: 'self,tcp', UCX_NET_DEVICES: 'lo', UCX_WARN_UNUSED_ENV_VARS: 'n' };

/** Runs a job whose ranks get through MPI_Finalize `gapMs` apart. UCX goes over TCP, on loopback. */
export async function finalizeApart(t, vendor, size, gapMs, ...args) {
  const preload = await preloadable(t, `mpicc.${vendor}`, 'process/slow-finalize.c');
  const rank = ['env', `LD_PRELOAD=${preload}`, process.execPath, program('process/finalizing.js'), ...args];
  const env = { EXPECTED_SIZE: `${size}`, FINALIZE_MS: `${gapMs}`, ...OVER_TCP };
  return run(`mpiexec.${vendor}`, ['-n', `${size}`, ...rank], { env, timeout: 25_000 + gapMs * size });
}
