import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../support/jobs.js';

/** A folder that `fill(draft, finalPath)` has filled. It is kept from run to run, until `recipe` changes. */
export async function cached(name, recipe, fill) {
  const shelf = join(root, 'build', 'roots', name);
  const folder = join(shelf, createHash('sha256').update(JSON.stringify(recipe)).digest('hex').slice(0, 12));
  if (existsSync(folder)) return folder;
  rmSync(shelf, { recursive: true, force: true });
  // A run that is interrupted must leave nothing that looks complete.
  const partial = join(shelf, 'partial');
  mkdirSync(partial, { recursive: true });
  await fill(partial, folder);
  renameSync(partial, folder);
  return folder;
}
