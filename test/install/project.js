import { cpSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { scratchFolder } from '../support/folders.js';
import { root, run } from '../support/jobs.js';
import { blocksOf } from '../support/pages.js';

/** An empty project with the programs of fixtures/ in it. */
export function newProject(test) {
  const folder = scratchFolder(test);
  cpSync(new URL('fixtures', import.meta.url), folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  return folder;
}

/** Runs a command that has to succeed, and gives its stdout. */
export async function succeed(command, args, options) {
  const { code, stdout, stderr } = await run(command, args, options);
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} exited with ${code}:\n${stdout}\n${stderr}`);
  return stdout;
}

/** A user's environment: without the checkout's tools, which `npm test` puts on the PATH. */
export function userEnvironment() {
  const PATH = process.env.PATH.split(delimiter)
    .filter((folder) => !folder.startsWith(join(root, 'node_modules')))
    .join(delimiter);
  return {
    PATH,
    NODE_EXTRA_CA_CERTS: process.env.MPI_IOC_TEST_CERTIFICATES ?? process.env.NODE_EXTRA_CA_CERTS,
    npm_config_nodedir: process.env.npm_config_nodedir ?? dirname(dirname(process.execPath)),
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    npm_config_fund: 'false',
  };
}

/** `npm install` as a user would run it. */
export function install(project, args, { env, timeout = 120_000 } = {}) {
  return succeed('npm', ['install', ...args], { cwd: project, env: { ...userEnvironment(), ...env }, timeout });
}

/** Types the first commands under a heading of the manual's page on installing. `edit` fills in their placeholders. */
export function followManual(project, heading, { env, timeout = 120_000, edit = (commands) => commands } = {}) {
  const { code } = blocksOf('docs/reference/installing.md').find((block) => block.heading === heading);
  return succeed('bash', ['-ec', edit(code)], { cwd: project, env: { ...userEnvironment(), ...env }, timeout });
}

/** Packs the named packages as they are built, or the root if none is named. Gives `{ name, tarball, files }`s. */
export async function pack(destination, names) {
  const chosen = names.map((name) => `--workspace=@mpi-ioc/${name}`);
  const args = ['pack', '--json', '--ignore-scripts', `--pack-destination=${destination}`, ...chosen];
  return Object.values(JSON.parse(await succeed('npm', args, { cwd: root }))).map(({ name, filename, files }) => ({
    name,
    tarball: join(destination, filename),
    files: files.map(({ path }) => path),
  }));
}
