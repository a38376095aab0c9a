// The release workflow's own steps, from the build to what would be published.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { workspaces } from '../../../scripts/steps/workspaces.js';
import { folderFor, scratchFolder } from '../../support/folders.js';
import { root, run, vendors } from '../../support/jobs.js';
import { succeed, userEnvironment } from '../project.js';

const REPOSITORY = 'https://forge.invalid/owner/name';
const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

const tarballs = scratchFolder(test);
const script = (name) => join(root, 'scripts/release', name);
const tarballOf = (name) => join(tarballs, `mpi-ioc-${name}-${version}.tgz`);
const packedFile = (name, file) => succeed('tar', ['xOf', tarballOf(name), `package/${file}`]);
const tryTarballs = (folder) =>
  run(process.execPath, [script('try-tarballs.js'), folder], { env: userEnvironment(), timeout: 600_000 });

test.before(() => succeed(process.execPath, [script('pack.js'), REPOSITORY, tarballs], { timeout: 180_000 }));

test.serial('every package names the repository, and its README links to the manual of its version', async (t) => {
  t.is(readdirSync(tarballs).length, workspaces.length);
  for (const directory of workspaces) {
    const { repository } = JSON.parse(await packedFile(directory.replace('packages/', ''), 'package.json'));
    t.deepEqual(repository, { type: 'git', url: `git+${REPOSITORY}.git`, directory });
  }
  const link = `](${REPOSITORY}/blob/v${version}/docs/reference/command.md)`;
  t.true((await packedFile('cli', 'README.md')).includes(link));
});

test.serial('the tarballs pass the conformance suite', async (t) => {
  const { code, stdout, stderr } = await tryTarballs(tarballs);
  t.is(code, 0, stdout + stderr);
  for (const vendor of vendors) t.regex(stdout, new RegExp(`✔.* ${vendor}: the job ends cleanly`));
});

test.serial("they fail it without their prebuild, although the checkout's is there", async (t) => {
  const cwd = folderFor(t);
  const strip = 'cp "$1"/*.tgz . && tar xzf "$2" --exclude=prebuilds && tar czf "${2##*/}" --remove-files package';
  await succeed('sh', ['-c', strip, 'sh', tarballs, tarballOf('mpi-native')], { cwd });
  const { code, stdout } = await tryTarballs(cwd);
  t.is(code, 1);
  t.regex(stdout, /ERR_MPI_NO_ADDON/);
});
