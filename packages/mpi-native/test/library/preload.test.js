import test from 'ava';
import { preloadable, reported, sumWithPreload } from '../library-support.js';
import { vendors } from '../support.js';

// Open MPI would otherwise keep UCX for InfiniBand. UCX_TLS still holds it to shared memory.
const OVER_UCX = { OMPI_MCA_pml: 'ucx', OMPI_MCA_pml_ucx_tls: 'any', OMPI_MCA_pml_ucx_devices: 'any' };

for (const vendor of vendors) {
  test.serial(`${vendor}: threads may take turns at UCX's worker, even in a UCX without locks`, async (t) => {
    const shim = await preloadable(t, 'gcc', 'library/ucx-shim.c', '-ldl');
    const result = await sumWithPreload(vendor, shim, { ...OVER_UCX, UCX_WITHOUT_THREADS: '1' });
    reported(t, result);
    t.deepEqual(result.stdout.match(/^worker: .*/gm), Array(2).fill('worker: serialized'));
  });

  test.serial(`${vendor}: a preloaded profiler sees the calls`, async (t) => {
    const result = await sumWithPreload(vendor, await preloadable(t, `mpicc.${vendor}`, 'library/profiler.c'));
    t.regex(reported(t, result).path, /libmpi/);
    t.deepEqual(result.stdout.match(/^profile: .*/gm), Array(2).fill('profile: 1 start, 1 reduction'));
    t.is(result.stderr, '');
  });
}
