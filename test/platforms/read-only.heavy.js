// As on a cluster: someone else has installed the packages, and the user can write neither there nor at home.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { scenarios, SIZE } from '../conformance/scenarios.js';
import { install, newProject, pack, succeed } from '../install/project.js';
import { scratchFolder } from '../support/folders.js';
import { root, run, vendors } from '../support/jobs.js';

const NOBODY = 65534;
const isRoot = process.getuid() === 0;
const uid = isRoot ? NOBODY : process.getuid();

// Hooks run in order, and only root can remove what is read-only.
test.serial.after.always(() => succeed('chmod', ['-R', 'u+w', project]));
const project = newProject(test);
const tarballs = scratchFolder(test);
const node = join(project, 'node');

function asUser(command, args, { env, ...options } = {}) {
  const drop = isRoot ? ['setpriv', `--reuid=${uid}`, `--regid=${uid}`, '--clear-groups'] : [];
  // A user has no leave to run as root, so Open MPI would refuse if this were still root.
  const unset = ['env', '-u', 'OMPI_ALLOW_RUN_AS_ROOT', '-u', 'OMPI_ALLOW_RUN_AS_ROOT_CONFIRM', '-u', 'TMPDIR'];
  const [file, ...rest] = [...drop, ...unset, command, ...args];
  const PATH = `${project}:/usr/bin:/bin`;
  return run(file, rest, { cwd: project, env: { HOME: project, PATH, ...env }, timeout: 300_000, ...options });
}

const job = (vendor, args) =>
  asUser(`mpiexec.${vendor}`, ['-n', String(SIZE), node, ...args], { env: { EXPECTED_SIZE: String(SIZE) } });

test.before(async () => {
  const packed = await pack(tarballs, ['capabilities', 'files', 'ioc-core', 'mpi-native', 'processes', 'test-app']);
  await install(project, ['--ignore-scripts', ...packed.map(({ tarball }) => tarball)]);
  for (const folder of ['conformance', 'support'])
    cpSync(join(root, 'test', folder), join(project, folder), { recursive: true });
  // This one may be in a home that no one else can enter.
  cpSync(process.execPath, node);
  await succeed('chmod', ['-R', 'a+rX,a-w', project]);
});

test.serial('a file is written and read', async (t) => {
  t.like(await asUser(node, ['stored.js', '@mpi-ioc/files']), { code: 0, stderr: '', stdout: '7€\n8\n' });
});

for (const vendor of vendors) {
  test.serial(`${vendor}: the ranks are not root, and can write nowhere in the install`, async (t) => {
    const script = 'id -u; find . -writable -not -type l';
    const probe = await asUser(`mpiexec.${vendor}`, ['-n', '2', 'sh', '-c', script]);
    t.like(probe, { code: 0, stderr: '', stdout: `${uid}\n${uid}\n` });
  });

  test.serial(`${vendor}: a job loads the installed prebuild`, async (t) => {
    const { code, stdout, stderr } = await job(vendor, ['roll-call.js']);
    t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
    const { answers, addon } = JSON.parse(stdout);
    t.deepEqual(answers, ['0 got 7', '1 got 7', '2 got 7']);
    t.true(addon.startsWith(join(project, 'node_modules/@mpi-ioc/mpi-native/prebuilds/')), addon);
  });

  test.serial(`${vendor}: every scenario of the conformance suite passes`, async (t) => {
    const { code, stdout, stderr } = await job(vendor, ['conformance/rank.js']);
    t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
    const expected = scenarios.flatMap(([name]) => Array(SIZE).fill(`passed: ${name}`));
    t.deepEqual(stdout.trimEnd().split('\n').sort(), expected.sort());
  });

  test.serial(`${vendor}: a rank starts a child and a program`, async (t) => {
    t.like(await job(vendor, ['children.js', '@mpi-ioc/processes']), {
      code: 0,
      stderr: '',
      stdout: '49\n'.repeat(SIZE),
    });
  });

  test.serial(`${vendor}: the test app runs`, async (t) => {
    const { code, stdout, stderr } = await job(vendor, ['node_modules/.bin/mpi-ioc-test-app', 'c']);
    t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
    t.deepEqual(stdout.match(/^\(\d+:\d+\)(?=\s+MICMC_dump)/gm).sort(), ['(0:3)', '(1:3)', '(2:3)']);
  });
}

test.serial('the doctor finds nothing to mend', async (t) => {
  const { code, stdout, stderr } = await asUser(node, ['node_modules/.bin/mpi-ioc-doctor']);
  t.is(code, 0, stdout + stderr);
});
