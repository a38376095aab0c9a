import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { staleCopies } from '../../../scripts/release/version-copies.js';
import { folderFor } from '../../support/folders.js';
import { root } from '../../support/jobs.js';
import { succeed } from '../project.js';

const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));
const staleFiles = (checkout) => staleCopies(checkout).map(({ file }) => file);

test("every copy of the version is the root's", (t) => {
  t.deepEqual(staleFiles(root), [], 'Run `npm run version`.');
});

test('a new version is missed in every copy, until `npm version` sets them all', async (t) => {
  const cwd = folderFor(t);
  const release = 'packages/ioc-core/src/foundations/support/release.ts';
  const manifests = await succeed('sh', ['-c', 'ls packages/*/package.json'], { cwd: root });
  const copies = [...manifests.trim().split('\n'), 'package-lock.json', release];
  for (const path of [...copies, 'scripts']) cpSync(join(root, path), join(cwd, path), { recursive: true });
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ ...readJson(root, 'package.json'), version: '98.0.0' }));
  t.deepEqual(staleFiles(cwd).sort(), copies.sort());

  await succeed('npm', ['version', '99.1.0', '--no-git-tag-version', `--prefix=${cwd}`], { cwd });
  t.deepEqual(staleFiles(cwd), []);
  const files = { version: '99.1.0', peerDependencies: { '@mpi-ioc/ioc-core': '^99.1.0' } };
  t.like(readJson(cwd, 'packages/files/package.json'), files);
  t.like(readJson(cwd, 'package-lock.json').packages['packages/files'], files);
  t.regex(readFileSync(join(cwd, release), 'utf8'), /RELEASE = '99\.1\.0';/);
});
