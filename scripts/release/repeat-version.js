// `npm version` runs this once it has changed the root's package.json.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../steps/commands.js';
import { staleCopies } from './version-copies.js';

for (const { file, mended } of staleCopies(root)) writeFileSync(join(root, file), mended);
