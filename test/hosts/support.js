import { join } from 'node:path';
import { run, withCluster } from '../support/jobs.js';

export const here = (name) => join(import.meta.dirname, name);

/** Runs a program on one host, or with a pair of sizes on two. `preload` is a C file of this folder. */
export async function launch(vendor, size, args, { scratch, preload, env } = {}) {
  const settings = { EXPECTED_SIZE: String(size.length ? size[0] + size[1] : size), ...env };
  if (preload) {
    settings.LD_PRELOAD = join(scratch, `${vendor}-${preload}.so`);
    const built = await run(`mpicc.${vendor}`, [
      '-shared',
      '-fPIC',
      '-Wl,--as-needed',
      here(preload),
      '-o',
      settings.LD_PRELOAD,
    ]);
    if (built.code !== 0) throw new Error(built.stderr);
  }
  // A sanitizer's runtime has to come first.
  const sanitizer = process.env.MPI_IOC_TEST_PRELOAD;
  if (sanitizer) settings.LD_PRELOAD = `${sanitizer} ${settings.LD_PRELOAD ?? ''}`;
  const rank = [
    'env',
    ...Object.entries(settings).map((pair) => pair.join('=')),
    process.execPath,
    '--expose-gc',
    ...args,
  ];
  const launcher = size.length ? [withCluster, `--${vendor}`, size.join()] : [`mpiexec.${vendor}`, '-n', String(size)];
  // timeout(1) signals the whole process group, and so reaches the launcher behind the script.
  return run('timeout', ['--kill-after=3', '150', ...launcher, ...rank], { timeout: 160_000 });
}

/** Runs cases of rank.js, and checks that all of them passed. */
export async function passes(t, vendor, size, cases, options) {
  const result = await launch(vendor, size, [here('rank.js'), ...cases], options);
  t.deepEqual({ code: result.code, passed: result.stdout.match(/^\w+$/gm) }, { code: 0, passed: cases }, result.stderr);
  return result;
}
