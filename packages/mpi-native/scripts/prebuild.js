// Builds prebuilds/linux-ARCH with prebuildify, unless it is up to date.
import { execFileSync } from 'node:child_process';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { inScratchCopy, packageFolder, require, sourceDigest } from './compile.js';

const SPAWNER = 'mpi-ioc-spawner';
const platform = join('prebuilds', `${process.platform}-${process.arch}`);
const destination = join(packageFolder, platform);
const stamp = join(destination, 'source.sha256');
const digest = sourceDigest();

function prebuild(folder, env) {
  const options = ['--napi', '--strip', '--tag-libc', '--name', 'mpi-native', '--target', process.versions.node];
  execFileSync(process.execPath, [require.resolve('prebuildify/bin.js'), ...options], {
    cwd: folder,
    env: { ...env, PREBUILD_NODE_GYP: require.resolve('node-gyp/bin/node-gyp.js') },
    stdio: 'inherit',
  });
  copyFileSync(join(folder, 'build', 'Release', SPAWNER), join(folder, platform, SPAWNER));
  mkdirSync(destination, { recursive: true });
  for (const name of readdirSync(join(folder, platform))) {
    const staged = join(destination, `${name}.${process.pid}`);
    copyFileSync(join(folder, platform, name), staged);
    renameSync(staged, join(destination, name));
  }
  writeFileSync(stamp, digest);
}

const upToDate = () =>
  existsSync(stamp) &&
  readFileSync(stamp, 'utf8') === digest &&
  readdirSync(destination).some((name) => name.endsWith('.node'));

if (process.platform !== 'linux') console.log('mpi-native: the addon is for Linux only, so it is not built.');
else if (!upToDate()) inScratchCopy(prebuild);
// node-gyp-build would prefer what an install has left there, however old.
rmSync(join(packageFolder, 'build', 'Release'), { recursive: true, force: true });
