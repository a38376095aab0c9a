// Holds the addon's includes to its layers, as dependency-cruiser does for the TypeScript.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { allowedImports } from './layers.js';

const TREE = 'packages/mpi-native/native';
const allowed = allowedImports(TREE);

const files = readdirSync(TREE, { recursive: true }).filter((name) => /\.(cc|h)$/.test(name));
const includesOf = (file) =>
  [...readFileSync(join(TREE, file), 'utf8').matchAll(/^#include (?:"(.*)"|<(.*)>)/gm)].flatMap(
    ([, own, system]) => own ?? (files.includes(system) ? system : []),
  );
const includes = new Map(files.map((file) => [file, includesOf(file)]));
const topFolderOf = (file) => file.split('/')[0];

function refuse(file, problem) {
  console.error(`${TREE}/${file} ${problem}.`);
  process.exitCode = 1;
}

for (const [file, headers] of includes) {
  for (const header of headers) {
    if (allowed.get(topFolderOf(file))?.includes(topFolderOf(header))) continue;
    refuse(file, `includes ${header}, against the layers of scripts/checks/layers.js`);
  }
  const reached = new Set(headers);
  for (const header of reached) for (const next of includes.get(header) ?? []) reached.add(next);
  if (reached.has(file)) refuse(file, 'is in a cycle of includes');
}
