import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { publint } from 'publint';
import ts from 'typescript';
import { scratchFolder } from '../support/folders.js';
import { root, run } from '../support/jobs.js';
import { pack, succeed } from './project.js';

const LIBRARIES = ['capabilities', 'files', 'ioc-core', 'mpi-native', 'processes'];
const BUILT_ON = { files: ['@mpi-ioc/ioc-core'], processes: ['@mpi-ioc/mpi-native'] };
const PACKAGES = [...LIBRARIES, 'cli', 'test-app'];
// Node 20's own builds need these, so the prebuild must ask for nothing newer.
const NEWEST_SYMBOLS = { GLIBC: '2.28', GLIBCXX: '3.4.25' };

const folder = scratchFolder(test);
const packed = {};
const read = (...path) => readFileSync(join(root, ...path), 'utf8');

test.before(async () => {
  for (const result of await pack(folder, PACKAGES)) packed[result.name.replace('@mpi-ioc/', '')] = result;
});

for (const name of PACKAGES) {
  test.serial(`${name} has a README and the licence`, (t) => {
    t.true(packed[name].files.includes('README.md'));
    t.true(packed[name].files.includes('LICENSE'));
    t.is(read('packages', name, 'LICENSE'), read('LICENSE'));
  });

  test.serial(`${name}'s README links only into its tarball, and names only pages that the manual has`, (t) => {
    const readme = read('packages', name, 'README.md');
    const links = readme.match(/(?<=\]\((?!https?:))[^)#]+/g) ?? [];
    const pages = readme.match(/docs\/[\w/-]+\.md/g) ?? [];
    const broken = [
      ...links.filter((file) => !packed[name].files.includes(file)),
      ...pages.filter((page) => !existsSync(join(root, page))),
    ];
    t.deepEqual(broken, []);
  });

  test.serial(`${name} holds the output of every source, and no other`, (t) => {
    const sources = ts.sys.readDirectory(join(root, 'packages', name, 'src'), ['.ts']);
    // A declaration stands for a module that the build makes.
    const expected = sources.map((file) => file.replace(/^.*\/src\/(.*?)(\.d)?\.ts$/, 'dist/$1.js'));
    t.deepEqual(packed[name].files.filter((file) => /^dist\/(?!bundle\/).*\.js$/.test(file)).sort(), expected.sort());
  });

  test.serial(`${name} passes publint`, async (t) => {
    const tarball = new Uint8Array(readFileSync(packed[name].tarball)).buffer;
    const { messages } = await publint({ pack: { tarball }, level: 'warning' });
    t.deepEqual(messages, []);
  });

  // The command exports nothing.
  if (name === 'cli') continue;
  test.serial(`${name} passes attw`, async (t) => {
    const args = [packed[name].tarball, '--profile=esm-only', '--no-definitely-typed', '--format=ascii'];
    const { code, stdout, stderr } = await run(join(root, 'node_modules/.bin/attw'), args, { cwd: folder });
    t.is(code, 0, stdout + stderr);
    t.notRegex(stdout, /does not contain types/);
  });
}

for (const name of LIBRARIES) {
  test(`${name} imports only its own dependencies, and of our libraries only those that it is built on`, (t) => {
    const manifest = JSON.parse(read('packages', name, 'package.json'));
    const dependencies = { ...manifest.dependencies, ...manifest.peerDependencies };
    const imports = packed[name].files
      .filter((file) => /\.(js|d\.ts)$/.test(file))
      .flatMap((file) => ts.preProcessFile(read('packages', name, file), true, true).importedFiles)
      .map(({ fileName }) => fileName);
    t.not(imports.length, 0);
    const undeclared = imports.filter(
      (path) => !/^(\.|node:)/.test(path) && !(/^(@[^/]+\/)?[^/]+/.exec(path)[0] in dependencies),
    );
    t.deepEqual(undeclared, []);
    t.deepEqual(
      Object.keys(dependencies).filter((other) => other.startsWith('@mpi-ioc/')),
      BUILT_ON[name] ?? [],
    );
  });
}

test('the prebuild links to no MPI, and to no newer C or C++ library than Node does', async (t) => {
  const prebuild = packed['mpi-native'].files.find((file) =>
    file.startsWith(`prebuilds/linux-${process.arch}/mpi-native`),
  );
  const headers = await succeed('objdump', ['--private-headers', join(root, 'packages/mpi-native', prebuild)]);
  t.notRegex(headers, /NEEDED.*mpi/);
  for (const [library, newest] of Object.entries(NEWEST_SYMBOLS)) {
    const versions = headers.match(new RegExp(`(?<=${library}_)[\\d.]+`, 'g'));
    const tooNew = versions.filter((version) => version.localeCompare(newest, 'en', { numeric: true }) > 0);
    t.deepEqual(tooNew, [], library);
  }
});
