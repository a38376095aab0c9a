import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { closingLine } from '../../scripts/steps/ava.js';
import { launchEnvironment } from '../../scripts/steps/launch.js';
import { scratchFolder } from '../support/folders.js';
import { root, run } from '../support/jobs.js';

const emptyPath = scratchFolder(test);
const stubPath = scratchFolder(test);
const suite = scratchFolder(test);

const runScript = (name, env) => run(process.execPath, [join(root, 'scripts', name)], { env });

test('without apt-get, the tests name what is missing and fail', async (t) => {
  const { code, stderr } = await runScript('test.js', { PATH: emptyPath, MPI_VENDOR: '' });
  t.is(code, 1);
  t.regex(stderr, /apt-get install .*flatbuffers-compiler.* mpich libmpich-dev openmpi-bin libopenmpi-dev/);
});

test("apt-get is asked for the chosen vendor's packages only, and its work is checked", async (t) => {
  const log = join(stubPath, 'calls');
  writeFileSync(join(stubPath, 'apt-get'), `#!/bin/sh\necho "$*" >>'${log}'\n`, { mode: 0o755 });
  writeFileSync(join(stubPath, 'sudo'), '#!/bin/sh\nshift\nexec "$@"\n', { mode: 0o755 });
  symlinkSync('/usr/bin/env', join(stubPath, 'env'));
  const { code, stderr } = await runScript('test.js', { PATH: stubPath, MPI_VENDOR: 'mpich' });
  t.regex(readFileSync(log, 'utf8'), /update\n.*install .* mpich libmpich-dev\n$/);
  t.regex(stderr, /Installing with apt-get[^]*could not be installed/);
  t.is(code, 1);
});

test("npm start leaves a cluster's networks and the user's settings alone", (t) => {
  const onCluster = launchEnvironment({ SLURM_JOB_ID: '1' });
  t.like(onCluster, { UCX_TLS: undefined, OMPI_MCA_btl: undefined, OMPI_MCA_rmaps_base_oversubscribe: '1' });
  t.like(launchEnvironment({ UCX_TLS: 'self' }), { UCX_TLS: 'self', OMPI_MCA_btl: 'self,vader' });
});

test('the closing line counts what ava reports', async (t) => {
  symlinkSync(join(root, 'node_modules'), join(suite, 'node_modules'));
  writeFileSync(join(suite, 'package.json'), '{ "type": "module" }');
  writeFileSync(
    join(suite, 'test.js'),
    `import test from 'ava';
    for (const name of 'abc') test(name, (t) => t.pass());
    for (const name of 'de') test(name, (t) => t.fail());
    test.skip('f', () => {});`,
  );
  const { code, stdout } = await run('node_modules/.bin/ava', [], { cwd: suite });
  t.is(closingLine(stdout, code), '3 passed, 2 failed, 1 skipped');
  t.is(closingLine('', 1), '0 passed, 1 failed');
});
