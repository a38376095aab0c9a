// Runs the conformance suite on the tarballs in a folder. Nothing is built, and they are installed outside the checkout
// without their scripts, so the only addon at hand is the prebuild that they ship.
//   node scripts/release/try-tarballs.js FOLDER
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fail, root, run, runQuietly } from '../steps/commands.js';
import { installSystemPackages, mpi } from '../steps/system-packages.js';
import { vendors } from '../vendors.js';

const SUITE = ['ava.config.js', 'scripts', 'test/conformance', 'test/support'];

const folder = process.argv[2] ?? fail('Give the folder of the tarballs.');
const tarballs = readdirSync(folder).flatMap((name) => (name.endsWith('.tgz') ? resolve(folder, name) : []));
if (tarballs.length === 0) fail(`There are no tarballs in ${folder}.`);
const ava = JSON.parse(readFileSync(join(root, 'package-lock.json'), 'utf8')).packages['node_modules/ava'];

await installSystemPackages(...vendors.map((vendor) => mpi[vendor]));
const cwd = mkdtempSync(join(tmpdir(), 'mpi-ioc-try-'));
try {
  for (const path of SUITE) cpSync(join(root, path), join(cwd, path), { recursive: true });
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  const install = ['install', '--ignore-scripts', '--prefer-offline', `ava@${ava.version}`, ...tarballs];
  process.exitCode =
    (await runQuietly('npm', install, { cwd })) ||
    (await run(join(cwd, 'node_modules/.bin/ava'), [], { cwd, env: { MPI_IOC_TEST_HEAVY: '0' } }));
} finally {
  rmSync(cwd, { recursive: true });
}
