// Holds the addon's includes to its layers, as dependency-cruiser does for the TypeScript.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { allowedImports } from './layers.js';

const TREE = 'packages/mpi-native/native';
const allowed = allowedImports(TREE);

for (const file of readdirSync(TREE, { recursive: true }).filter((name) => /\.(cc|h)$/.test(name))) {
  for (const [, header] of readFileSync(join(TREE, file), 'utf8').matchAll(/^#include "(.*)"/gm)) {
    if (allowed.get(dirname(file))?.includes(dirname(header))) continue;
    console.error(`${TREE}/${file} includes ${header}, against the layers of scripts/layers.js.`);
    process.exitCode = 1;
  }
}
