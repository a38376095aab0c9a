import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fail, root, runQuietly, say } from './commands.js';

const packagesIn = (lockFile) => JSON.parse(readFileSync(join(root, lockFile), 'utf8')).packages;

function upToDate() {
  // npm writes this record last, so an install that was cut short has none.
  const record = join('node_modules', '.package-lock.json');
  if (!existsSync(join(root, record))) return false;
  const installed = packagesIn(record);
  return Object.entries(packagesIn('package-lock.json'))
    .filter(([path, { optional }]) => path.includes('node_modules/') && !optional)
    .every(([path, { version }]) => installed[path]?.version === version && existsSync(join(root, path)));
}

/** Brings node_modules in line with the lock file. */
export async function installDependencies() {
  if (upToDate()) return;
  say('Installing npm packages.');
  // The only install script that matters compiles the addon, and the build does that.
  const options = ['--ignore-scripts', '--include=dev', '--no-save', '--prefer-offline', '--no-audit', '--no-fund'];
  const code = await runQuietly('npm', ['install', ...options, '--loglevel=error']);
  if (code !== 0) fail('npm could not install the packages.');
}
