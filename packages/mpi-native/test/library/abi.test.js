import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { packageFolder, program, run, scratch, vendors } from '../support.js';

for (const vendor of vendors) {
  test.serial(`${vendor}: the ABI table agrees with mpi.h`, async (t) => {
    const binary = join(scratch(t), 'abi');
    const flags = ['-std=gnu++17', '-DOMPI_SKIP_MPICXX', '-DMPICH_SKIP_MPICXX'];
    t.like(await run(`mpicxx.${vendor}`, [...flags, program('library/abi.cc'), '-o', binary, '-ldl']), {
      code: 0,
      stderr: '',
    });
    t.like(await run(binary, []), { code: 0, stdout: 'compared every entry\n' });
  });
}

test.serial('the prebuild links to no MPI, and needs no more than glibc 2.17 and the libstdc++ of GCC 5', async (t) => {
  const folder = join(packageFolder, 'prebuilds', `linux-${process.arch}`);
  const addon = readdirSync(folder).find((name) => name.endsWith('.node'));
  const { stdout } = await run('objdump', ['-p', join(folder, addon)]);
  t.notRegex(stdout, /NEEDED.*mpi/);
  for (const [library, floor] of Object.entries({ GLIBC: '2.17', GLIBCXX: '3.4.21', CXXABI: '1.3.9' })) {
    const needed = [...stdout.matchAll(new RegExp(`${library}_([\\d.]+)`, 'g'))].map((match) => match[1]);
    t.not(needed.length, 0);
    t.deepEqual(
      needed.filter((version) => version.localeCompare(floor, 'en', { numeric: true }) > 0),
      [],
      library,
    );
  }
});
