// Another commit of the project, built, with this commit's benchmark inside it.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');

/** Returns its folder. `scratch` is outside this checkout, or lerna would build this one instead. */
export function prepareCommit(name, scratch) {
  const git = (...args) => execFileSync('git', args, { cwd: root, maxBuffer: Infinity, stdio: ['ignore', 'pipe', 2] });
  const commit = git('rev-parse', '--verify', '--end-of-options', `${name}^{commit}`).toString().trim();
  const folder = join(scratch, commit);
  mkdirSync(folder, { recursive: true });
  execFileSync('tar', ['-x', '-C', folder], { input: git('archive', commit) });
  execFileSync(process.execPath, ['scripts/build.js'], { cwd: folder, stdio: ['ignore', 2, 2] });
  // There, the packages' names resolve to that commit's.
  for (const part of ['bench', 'test/support']) {
    rmSync(join(folder, part), { recursive: true, force: true });
    cpSync(join(root, part), join(folder, part), { recursive: true });
  }
  return folder;
}
