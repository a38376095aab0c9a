// The version is the one in the root's package.json. npm, and a bundle of ioc-core, need copies of it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { workspaces } from '../steps/workspaces.js';

const RELEASE_MODULE = 'packages/ioc-core/src/foundations/support/release.ts';

function setInManifest(manifest, version) {
  manifest.version = version;
  for (const needs of [manifest.dependencies, manifest.devDependencies, manifest.peerDependencies]) {
    for (const name in needs) if (name.startsWith('@mpi-ioc/')) needs[name] = `^${version}`;
  }
}

function setInLockFile(lock, version) {
  lock.version = lock.packages[''].version = version;
  for (const folder of workspaces) setInManifest(lock.packages[folder], version);
}

const inJson = (set) => (text, version) => {
  const value = JSON.parse(text);
  set(value, version);
  return `${JSON.stringify(value, undefined, 2)}\n`;
};

const REWRITERS = {
  ...Object.fromEntries(workspaces.map((folder) => [join(folder, 'package.json'), inJson(setInManifest)])),
  'package-lock.json': inJson(setInLockFile),
  [RELEASE_MODULE]: (text, version) => text.replace(/(?<=const RELEASE = ')[^']*/, version),
};

/** The files of a checkout whose copy of the version is out of date, as `{ file, mended }`. */
export function staleCopies(checkout) {
  const read = (file) => readFileSync(join(checkout, file), 'utf8');
  const { version } = JSON.parse(read('package.json'));
  return Object.entries(REWRITERS)
    .map(([file, rewrite]) => ({ file, mended: rewrite(read(file), version) }))
    .filter(({ file, mended }) => mended !== read(file));
}
