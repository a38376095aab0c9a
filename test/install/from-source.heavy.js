import { rmSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { runJob, vendors } from '../support/jobs.js';
import { followManual, newProject, pack, succeed } from './project.js';

const project = newProject(test);

test.before(async () => {
  const [, native] = await pack(project, ['ioc-core', 'mpi-native']);
  // Without its prebuilds, the tarball is what a platform that has none gets.
  await succeed('tar', ['xzf', native.tarball], { cwd: project });
  rmSync(join(project, 'package/prebuilds'), { recursive: true });
  await succeed('tar', ['czf', native.tarball, '--remove-files', 'package'], { cwd: project });
  // Optimising would double the time, and show nothing about what is shipped.
  const options = { env: { JOBS: 'max', CXXFLAGS: '-O0' }, timeout: 600_000 };
  await followManual(project, 'From tarballs', options);
  const skipsScripts = parseInt(await succeed('npm', ['--version'])) >= 12;
  if (skipsScripts) await followManual(project, 'Building the addon', options);
});

for (const vendor of vendors) {
  test.serial(`with no prebuild, the addon is compiled at install and runs under ${vendor}`, async (t) => {
    const { code, stdout, stderr } = await runJob(vendor, 2, ['roll-call.js'], { cwd: project });
    t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
    const { answers, library, addon } = JSON.parse(stdout);
    t.deepEqual(answers, ['0 got 7', '1 got 7']);
    t.is(library.abi, vendor);
    t.true(addon.startsWith(join(project, 'node_modules/@mpi-ioc/mpi-native/build/Release/')), addon);
  });
}
