// The smallest install: two tarballs, no install scripts, no compiler, and only MPI's run-time libraries.
import { existsSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import test from 'ava';
import { scratchFolder } from '../support/folders.js';
import { run, runJob, vendors } from '../support/jobs.js';
import { install, newProject, pack } from './project.js';

// Open MPI wants to find ssh even on one host.
const PROGRAMS = ['node', 'npm', 'sh', 'ssh', 'orted', 'hydra_pmi_proxy', ...vendors.map((name) => `mpiexec.${name}`)];
const DEVELOPMENT_LINKS = ['libmpi.so', 'libmpich.so'];

const project = newProject(test);
const env = { PATH: scratchFolder(test), LD_LIBRARY_PATH: scratchFolder(test) };

test.before(async () => {
  for (const name of PROGRAMS) {
    const file = process.env.PATH.split(delimiter)
      .map((folder) => join(folder, name))
      .find(existsSync);
    if (file) symlinkSync(file, join(env.PATH, name));
  }
  // The loader gives up at the first file of a name, so these hide the real ones, and need no root.
  for (const name of DEVELOPMENT_LINKS) writeFileSync(join(env.LD_LIBRARY_PATH, name), '');

  const tarballs = (await pack(project, ['ioc-core', 'mpi-native'])).map(({ tarball }) => tarball);
  await install(project, ['--ignore-scripts', ...tarballs], { env });
});

function checkJob(t, { code, stdout, stderr }, expectedAnswers) {
  t.is(code, 0, stderr);
  // All that it prints is one warning, about the decoys.
  t.regex(stderr, /^.*Warning: This job uses .*\n( +\S+: file too short\n)+Load the modules.*\n.*trace-warnings.*\n$/);
  const { answers, library, addon } = JSON.parse(stdout);
  t.deepEqual(answers, expectedAnswers);
  t.regex(basename(library.path), /\.so\.\d/);
  t.true(addon.startsWith(join(project, 'node_modules/@mpi-ioc/mpi-native/prebuilds/')), addon);
  return library;
}

const runAlone = (extra) =>
  run(process.execPath, ['roll-call.js'], { cwd: project, env: { ...env, EXPECTED_SIZE: '1', ...extra } });

test.serial('the two tarballs bring in no other package of ours', (t) => {
  t.deepEqual(readdirSync(join(project, 'node_modules/@mpi-ioc')), ['ioc-core', 'mpi-native']);
});

test.serial('the unversioned libraries really are hidden', async (t) => {
  for (const name of DEVELOPMENT_LINKS) {
    const { code, stderr } = await runAlone({ MPI_IOC_LIBRARY: name });
    t.not(code, 0);
    t.true(stderr.includes('ERR_MPI_NO_LIBRARY') && stderr.includes(env.LD_LIBRARY_PATH), stderr);
  }
});

for (const vendor of vendors) {
  test.serial(`runs under ${vendor}`, async (t) => {
    const job = await runJob(vendor, 3, ['roll-call.js'], { cwd: project, env });
    t.is(checkJob(t, job, ['0 got 7', '1 got 7', '2 got 7']).abi, vendor);
  });
}

test.serial('runs as one rank under plain node', async (t) => {
  t.is(checkJob(t, await runAlone(), ['0 got 7']).launcher, 'none');
});
