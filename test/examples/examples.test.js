import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { root, vendors } from '../support/jobs.js';
import { typeCheck } from '../support/type-check.js';
import { testSweep } from './sweep.js';
import { runWithTsx } from './tsx.js';

const read = (path) => readFileSync(join(root, path), 'utf8');
const programs = readdirSync(join(root, 'examples'), { recursive: true }).filter((name) => name.endsWith('.ts'));

test('the examples pass the type checker', async (t) => {
  t.like(await typeCheck(programs.map((name) => `examples/${name}`)), { stdout: '', code: 0 });
});

test('the list of examples has every one', (t) => {
  for (const name of programs) t.true(read('examples/README.md').includes(`](${name})`), name);
});

test('the manual shows the examples as they are', (t) => {
  const pages = {
    'isolated/job.ts': 'reference/processes',
    'isolated/task.js': 'reference/processes',
  };
  for (const [name, page] of Object.entries(pages))
    t.true(read(`docs/${page}.md`).includes(read(`examples/${name}`)), name);
});

for (const vendor of vendors) testSweep(vendor, runWithTsx);
