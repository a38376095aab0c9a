// How much work the example does on the graphs that make labels travel far.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { transform } from 'esbuild';
import { folderInCheckout } from '../support/folders.js';
import { root, runJob, vendors } from '../support/jobs.js';
import { randomFrom } from '../support/random.js';
import { range, sum } from '../support/work.js';

const SIDE = 200;
const VERTICES = SIDE ** 2;
const RANKS = 3;
const MOST_PER_EDGE = 10;

const graphs = {
  grid: range(VERTICES).flatMap((vertex) => [
    ...((vertex + 1) % SIDE > 0 ? [[vertex, vertex + 1]] : []),
    ...(vertex + SIDE < VERTICES ? [[vertex, vertex + SIDE]] : []),
  ]),
  path: range(VERTICES - 1).map((vertex) => [vertex, vertex + 1]),
};

function shuffled(items) {
  const random = randomFrom(1);
  const drawn = items.map((item) => [random.below(2 ** 30), item]);
  return drawn.sort(([a], [b]) => a - b).map(([, item]) => item);
}

const numberings = { 'in order': range(VERTICES), shuffled: shuffled(range(VERTICES)) };

/** The example, after which each rank prints the sum of its messages and updates. */
async function countingProgram() {
  const source = readFileSync(join(root, 'examples/components.ts'), 'utf8');
  const counting = `let updates = 0;
    const update = counts.update.bind(counts);
    counts.update = (key, value) => (updates++, update(key, value));`;
  const counted = source.replace('await ioc.run(', `${counting} await ioc.run(`);
  return (await transform(`${counted} console.log('work', ioc.stats().messagesSent + updates);`, { loader: 'ts' }))
    .code;
}

for (const [graph, edges] of Object.entries(graphs)) {
  for (const [numbering, ids] of Object.entries(numberings)) {
    test.serial(
      `components does a few messages' work for each edge of a ${graph}, numbered ${numbering}`,
      async (t) => {
        const folder = folderInCheckout(t);
        const lines = edges.map(([a, b]) => `${ids[a]} ${ids[b]}`);
        // A vertex whose only edge is a loop is a component too.
        lines.push(`${VERTICES} ${VERTICES}`, '0 0');
        const share = Math.ceil(lines.length / RANKS);
        const files = range(RANKS).map((rank) => join(folder, `${rank}.txt`));
        files.forEach((path, rank) => writeFileSync(path, lines.slice(rank * share, (rank + 1) * share).join('\n')));
        writeFileSync(join(folder, 'program.mjs'), await countingProgram());

        const job = await runJob(vendors[0], RANKS, [join(folder, 'program.mjs'), ...files], { cwd: root });
        t.like(job, { code: 0, stderr: '' });
        t.true(job.stdout.includes(`2 components, the largest of ${VERTICES} vertices\n`), job.stdout);
        const perEdge = sum([...job.stdout.matchAll(/work (\d+)/g)].map(([, work]) => Number(work))) / edges.length;
        t.true(perEdge > 1 && perEdge < MOST_PER_EDGE, `${perEdge} messages and updates an edge`);
        t.log(`${perEdge.toFixed(1)} messages and updates an edge`);
      },
    );
  }
}

test.serial('components refuses NaN as a vertex, which it would join for ever', async (t) => {
  const folder = folderInCheckout(t);
  const [program, edges] = ['program.mjs', 'edges.txt'].map((name) => join(folder, name));
  writeFileSync(program, await countingProgram());
  writeFileSync(edges, '1 2\nNaN 2\n');
  t.regex((await runJob(vendors[0], 2, [program, edges])).stderr, /line 2: .*A vertex must be a whole number/);
});
