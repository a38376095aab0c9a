// Runs the tests of installing again under npm 12, which by default refuses git URLs and skips install scripts.
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { installRuntime } from '../platforms/runtimes/install.js';
import { scratchFolder } from '../support/folders.js';
import { root, run } from '../support/jobs.js';
import { install, succeed } from './project.js';

const VERSION = '12.2.3';
const FILES = ['tutorial.test.js', 'prebuilt.test.js', 'from-source.heavy.js', 'git-url.heavy.js'];

const tools = scratchFolder(test);
const bin = join(tools, 'node_modules/.bin');
// What the outer npm tells its scripts would be this one's settings.
const outerSettings = Object.keys(process.env).filter((name) => name.startsWith('npm_'));
const env = { ...Object.fromEntries(outerSettings.map((name) => [name])), PATH: `${bin}:${process.env.PATH}` };

test.before(async () => {
  await install(tools, ['--ignore-scripts', `--prefix=${tools}`, `npm@${VERSION}`]);
  // It does not run on Node 20.
  symlinkSync((await installRuntime('node')).command[0], join(bin, 'node'));
});

test.serial('npm 12 is the one on the PATH', async (t) => {
  t.is(await succeed('npm', ['--version'], { env }), `${VERSION}\n`);
});

for (const file of FILES) {
  test.serial(file, async (t) => {
    const { code, stdout, stderr } = await run('node_modules/.bin/ava', [`test/install/${file}`], {
      cwd: root,
      env: { ...env, MPI_IOC_TEST_HEAVY: file.endsWith('.heavy.js') ? '1' : '0' },
      timeout: 14 * 60_000,
    });
    t.is(code, 0, stdout + stderr);
    t.log(/\d+ tests? passed/.exec(stdout)[0]);
  });
}
