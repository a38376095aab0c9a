import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './commands.js';

/** The folder of each package, relative to the root. */
export const workspaces = readdirSync(join(root, 'packages'))
  .map((name) => join('packages', name))
  .filter((folder) => existsSync(join(root, folder, 'package.json')));
