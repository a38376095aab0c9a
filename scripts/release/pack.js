// Packs the built packages for the registry, which wants each to name the repository that publishes it.
//   node scripts/release/pack.js REPOSITORY_URL FOLDER
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fail, root, runQuietly } from '../steps/commands.js';
import { workspaces } from '../steps/workspaces.js';

const [repository, destination] = process.argv.slice(2);
if (!URL.canParse(repository) || !destination) fail('Give the URL of the repository, and a folder for the tarballs.');

/** A README names pages of the manual by their paths. Only now is there an address to link them to. */
const withLinks = (readme, version) =>
  readme.replaceAll(/`(docs\/[\w/-]+\.md)`/g, (name, page) => `[${name}](${repository}/blob/v${version}/${page})`);

function stage(directory, copy) {
  cpSync(join(root, directory), copy, { recursive: true });
  const [manifestFile, readmeFile] = [join(copy, 'package.json'), join(copy, 'README.md')];
  const manifest = JSON.parse(readFileSync(manifestFile, 'utf8'));
  manifest.repository = { type: 'git', url: `git+${repository}.git`, directory };
  writeFileSync(manifestFile, `${JSON.stringify(manifest, undefined, 2)}\n`);
  writeFileSync(readmeFile, withLinks(readFileSync(readmeFile, 'utf8'), manifest.version));
  return copy;
}

const staging = mkdtempSync(join(tmpdir(), 'mpi-ioc-pack-'));
try {
  const copies = workspaces.map((directory) => stage(directory, join(staging, directory)));
  mkdirSync(destination, { recursive: true });
  const args = ['pack', '--ignore-scripts', `--pack-destination=${resolve(destination)}`, ...copies];
  process.exitCode = await runQuietly('npm', args, { cwd: staging });
} finally {
  rmSync(staging, { recursive: true });
}
