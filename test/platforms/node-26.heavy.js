import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { testPagerank } from '../examples/pagerank.js';
import { serialResults } from '../examples/serial-results.js';
import { testSweep } from '../examples/sweep.js';
import { testIsolated } from '../examples/isolated.js';
import { testWholePrograms } from '../examples/whole-programs.js';
import { root, run, vendors } from '../support/jobs.js';
import { testConformance } from './runtimes/conformance.js';
import { installRuntime } from './runtimes/install.js';

const node = await installRuntime('node');

/** As `runJob`, with no loader and no flag. */
function start(vendor, size, args, options) {
  const env = { ...options?.env, NODE_OPTIONS: '' };
  return run(`mpiexec.${vendor}`, ['-n', String(size), ...node.command, ...args], {
    timeout: 180_000,
    ...options,
    env,
  });
}

test('no example is left out', (t) => {
  const examples = readdirSync(join(root, 'examples'), { recursive: true }).filter((name) => name.endsWith('.ts'));
  const tested = [...Object.keys(serialResults), 'sweep', 'pagerank', 'isolated/job'].map((name) => `${name}.ts`);
  t.deepEqual(examples.sort(), tested.sort());
});

for (const vendor of vendors) {
  test.serial(`${vendor}: the examples are started on Node 26`, async (t) => {
    const { stdout } = await start(vendor, 1, [`${import.meta.dirname}/runtimes/identify.js`]);
    t.regex(stdout, /^runtime: node 26\./);
  });
  testWholePrograms(vendor, { start, prepare: (source) => source });
  testPagerank(vendor, { start, source: join(root, 'examples/pagerank.ts') });
  testSweep(vendor, start);
  testIsolated(vendor, start);
}

testConformance(node);
