import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { installation, preloadable, reported, sumWithPreload, systemLibrary } from '../library-support.js';
import { LIBRARY, packageFolder, program, run, scratch, vendors } from '../support.js';

const profiles = ({ stdout }) => stdout.match(/^profile: 1 start, 1 reduction$/gm)?.length ?? 0;

for (const vendor of vendors) {
  test.serial(`${vendor}: a profiler that links to no MPI sees the calls`, async (t) => {
    const headers = (await run(`mpicc.${vendor}`, ['-show'])).stdout.match(/(?<=\s)-I\S+/g);
    const result = await sumWithPreload(vendor, await preloadable(t, 'gcc', 'library/profiler.c', ...headers));
    reported(t, result);
    t.is(profiles(result), 2);
  });

  test.serial(`${vendor}: with no launcher, a profiler's MPI wins even over the PATH`, async (t) => {
    const { onPath } = await installation(t, vendors.find((name) => name !== vendor) ?? vendor);
    const env = {
      ...onPath,
      EXPECTED_SIZE: '1',
      LD_PRELOAD: await preloadable(t, `mpicc.${vendor}`, 'library/profiler.c'),
    };
    const result = await run(process.execPath, [program('library/sum.js')], { env });
    t.is(reported(t, result).abi, vendor);
    t.is(profiles(result), 1);
  });

  for (const other of vendors.filter((name) => name !== vendor)) {
    for (const [what, preload] of Object.entries({
      'a profiler for': (t) => preloadable(t, `mpicc.${other}`, 'library/profiler.c'),
      'the library of': () => LIBRARY[other],
    })) {
      test.serial(`${vendor}: ${what} ${other} is passed over, with one warning`, async (t) => {
        const result = await sumWithPreload(vendor, await preload(t));
        t.is(reported(t, result).abi, vendor);
        t.notRegex(result.stdout, /profile:/);
        t.is(result.stderr.match(/sees no calls/g)?.length, 1);
      });
    }
  }
}

if (vendors.includes('openmpi')) {
  test.serial('openmpi: a second copy beside a preloaded one is refused', async (t) => {
    const copy = join(scratch(t), LIBRARY.openmpi);
    copyFileSync(await systemLibrary('openmpi'), copy);
    const { code, stderr } = await sumWithPreload('openmpi', LIBRARY.openmpi, { MPI_IOC_LIBRARY: copy });
    t.not(code, 0);
    t.regex(stderr, /another Open MPI, .* is already in this process/);
  });

  test.serial('openmpi: it still picks UCX by itself, and a job that rules UCX out does not load it', async (t) => {
    const shim = await preloadable(t, 'gcc', 'library/ucx-shim.c', '-ldl');
    const any = { OMPI_MCA_pml_ucx_tls: 'any', OMPI_MCA_pml_ucx_devices: 'any', OMPI_MCA_pml_ucx_priority: '100' };
    const free = await sumWithPreload('openmpi', shim, { ...any, OMPI_MCA_pml: 'ucx,ob1', UCX_WITHOUT_THREADS: '1' });
    // Open MPI unloads the plug-ins that it does not select.
    t.true(reported(t, free).ucxPlugin);
    t.deepEqual(free.stdout.match(/^worker: .*/gm), Array(2).fill('worker: serialized'));
    t.false(reported(t, await sumWithPreload('openmpi', shim, { OMPI_MCA_pml: 'ob1', OMPI_MCA_osc: '^ucx' })).ucx);
  });
}

// Distributions link Open MPI in each of these ways, and the last two make its table of imports read-only.
for (const flags of ['-Wl,-z,lazy', '-Wl,-z,relro,-z,now', '-Wl,-z,relro,-z,now -fno-plt']) {
  test.serial(`an import is redirected in code built with ${flags}`, async (t) => {
    const [native, binary] = [join(packageFolder, 'native'), join(scratch(t), 'imports')];
    const sources = [program('library/imports.cc'), join(native, 'library', 'imports.cc')];
    t.like(await run('g++', [`-I${native}`, ...flags.split(' '), ...sources, '-o', binary]), { code: 0 });
    t.like(await run(binary, []), { code: 0, stdout: '1 -7\n' });
  });
}
