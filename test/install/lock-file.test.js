import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { workspaces } from '../../scripts/steps/workspaces.js';
import { root } from '../support/jobs.js';

const readJson = (...path) => JSON.parse(readFileSync(join(root, ...path), 'utf8'));
const { packages } = readJson('package-lock.json');

test('the lock file names no registry, so that it works with any mirror', (t) => {
  const resolved = Object.values(packages).flatMap((entry) => entry.resolved ?? []);
  t.deepEqual(resolved.sort(), [...workspaces].sort());
});

test('the lock file agrees with every package.json', (t) => {
  const needs = ({ dependencies, devDependencies }) => ({ dependencies, devDependencies });
  for (const folder of ['', ...workspaces]) {
    t.deepEqual(needs(packages[folder]), needs(readJson(folder, 'package.json')), 'Run `npm install`.');
  }
});
