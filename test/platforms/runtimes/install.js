// Other runtimes than the one that runs the tests. They come from npm, and are kept in a cache.
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { install } from '../../install/project.js';
import { root } from '../../support/jobs.js';

const CACHE = join(root, 'node_modules', '.cache', 'runtimes');
const { arch } = process;

// `bun` and `deno` only pick one of these packages, with an install script.
const RUNTIMES = {
  node: { version: '26.15.1', from: `node-linux-${arch}`, file: 'bin/node', args: [] },
  bun: { version: '1.5.0', from: `@oven/bun-linux-${arch === 'arm64' ? 'aarch64' : arch}`, file: 'bin/bun', args: [] },
  deno: { version: '2.9.6', from: `@deno/linux-${arch}-glibc`, file: 'deno', args: ['run', '--allow-all'] },
};

/** Neither may look for updates or send crash reports. */
const env = { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };

/** Gives the `command` that a program's path follows, its `env`, and the `identity` that identify.js must print. */
export async function installRuntime(name) {
  const { version, from, file, args } = RUNTIMES[name];
  const folder = join(CACHE, `${name}-${version}-${arch}`);
  if (!existsSync(folder)) {
    mkdirSync(CACHE, { recursive: true });
    // An install that is cut short must not pass for a whole one.
    const draft = mkdtempSync(`${folder}-`);
    try {
      await install(draft, ['--ignore-scripts', `--prefix=${draft}`, `${from}@${version}`], { timeout: 600_000 });
      renameSync(draft, folder);
    } finally {
      rmSync(draft, { recursive: true, force: true });
    }
  }
  return { command: [join(folder, 'node_modules', from, file), ...args], env, identity: `${name} ${version}` };
}
