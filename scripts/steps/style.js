import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fail, root, run, say, tool } from './commands.js';
import { workspaces } from './workspaces.js';

const nativeSources = workspaces
  .flatMap((folder) => [join(folder, 'native'), join(folder, 'test')])
  .filter((folder) => existsSync(join(root, folder)))
  .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)))
  .filter((file) => /\.(cc|h)$/.test(file));

const CHECKS = [
  ['ESLint', tool('eslint'), ['--max-warnings=0', '.']],
  ['prettier', tool('prettier'), ['--check', '--log-level=warn', '.']],
  // The build has run tsc on every package's src/.
  ['tsc', tool('tsc'), ['--noEmit', '--project', 'packages/ioc-core/page']],
  ['dependency-cruiser', tool('depcruise'), workspaces.map((folder) => join(folder, 'src'))],
  ['includes', process.execPath, ['scripts/checks/includes.js']],
  ['clang-format', 'clang-format', ['--dry-run', '--Werror', ...nativeSources]],
];

/** Runs every check, and ends the process if any fails. The packages must be built, for their declarations. */
export async function lint() {
  say('Checking with ESLint, prettier, tsc, dependency-cruiser and clang-format.');
  const waiting = [...CHECKS];
  const failed = [];
  async function work() {
    while (waiting.length > 0) {
      const [name, command, args] = waiting.shift();
      if ((await run(command, args)) !== 0) failed.push(name);
    }
  }
  // ESLint takes about as long as the others together.
  await Promise.all([work(), work()]);
  if (failed.length > 0) fail(`Failed: ${failed.join(', ')}. \`npm run format\` mends the layout.`);
}

/** Rewrites files in the project's layout, and gives an exit code. */
export async function format() {
  const code = await run(tool('prettier'), ['--write', '--list-different', '.']);
  return (await run('clang-format', ['-i', ...nativeSources])) || code;
}
