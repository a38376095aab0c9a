import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { build } from 'esbuild';
import { root, runJob } from '../../../../test/support/jobs.js';
import { run, scratch, vendors } from '../support.js';

const APP = `
  import { collectCapabilities } from '@mpi-ioc/capabilities';
  import { init } from '@mpi-ioc/mpi-native';
  collectCapabilities().then(async ({ ramBytes }) => {
    await collectCapabilities();
    console.log([ramBytes > 0, init().size].join(" "));
  });`;

async function bundle(folder, format, external) {
  const outfile = join(folder, format === 'esm' ? 'app.mjs' : 'app.cjs');
  const options = { bundle: true, platform: 'node', logLevel: 'silent' };
  await build({ ...options, stdin: { contents: APP, resolveDir: root }, format, outfile, external });
  return outfile;
}

for (const [index, format] of ['esm', 'cjs'].entries()) {
  test.serial(`a bundle in ${format} names the flags that it needs, and runs with them`, async (t) => {
    const folder = join(scratch(t), 'app');
    mkdirSync(folder);
    const { code, stderr } = await run(process.execPath, [await bundle(folder, format, [])]);
    t.not(code, 0);
    t.regex(stderr, /ERR_MPI_NO_ADDON/);
    t.notRegex(stderr, /npm rebuild/);
    const external = stderr.match(/(?<=--external:)@[\w/-]+/g);
    t.deepEqual(external, ['@mpi-ioc/capabilities', '@mpi-ioc/mpi-native']);

    symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
    // Now the addon's loader is found, and the addon still is not.
    t.regex(
      (await run(process.execPath, [await bundle(folder, format, [])])).stderr,
      /--external:@mpi-ioc\/mpi-native/,
    );
    const mended = await runJob(vendors[index % vendors.length], 2, [await bundle(folder, format, external)]);
    t.like(mended, { code: 0, stdout: 'true 2\ntrue 2\n', stderr: '' });
  });
}
