import { createHash } from 'node:crypto';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const packageFolder = fileURLToPath(new URL('..', import.meta.url));
export const require = createRequire(import.meta.url);

/** Changes whenever the addon has to be compiled again. */
export function sourceDigest() {
  const sources = readdirSync(join(packageFolder, 'native'), { recursive: true })
    .map((name) => join('native', name))
    .filter((path) => statSync(join(packageFolder, path)).isFile());
  const hash = createHash('sha256').update(require('node-addon-api/package.json').version);
  for (const file of ['binding.gyp', ...sources.sort()]) hash.update(readFileSync(join(packageFolder, file)));
  return hash.digest('hex');
}

/** Calls `build(folder, env)` on a copy of the sources, so that jobs which are running never see half an addon. */
export function inScratchCopy(build) {
  const folder = mkdtempSync(join(tmpdir(), 'mpi-native-'));
  try {
    for (const name of ['binding.gyp', 'native', 'package.json']) {
      cpSync(join(packageFolder, name), join(folder, name), { recursive: true });
    }
    mkdirSync(join(folder, 'node_modules'));
    symlinkSync(dirname(require.resolve('node-addon-api')), join(folder, 'node_modules', 'node-addon-api'));
    const env = { JOBS: 'max', npm_config_loglevel: 'error', MAKEFLAGS: '-s', ...process.env };
    // Node's own headers spare a download.
    const prefix = dirname(dirname(process.execPath));
    if (existsSync(join(prefix, 'include', 'node', 'node_api.h'))) env.npm_config_nodedir ??= prefix;
    return build(folder, env);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
