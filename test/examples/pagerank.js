import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { build } from 'esbuild';
import { folderInCheckout } from '../support/folders.js';
import { root, runJob } from '../support/jobs.js';
import { randomFrom } from '../support/random.js';
import { range, sum } from '../support/work.js';

const VERTICES = 60;
const random = randomFrom(1);
/** No edge leaves the last twenty vertices, and none enters the first five. */
const edges = range(VERTICES * 4).map((n) => [n % 40, 5 + (n < VERTICES ? n % 55 : random.below(55))]);

/** A folder with the example as JavaScript, a graph, and a module that kills a rank once there is a save. */
async function prepare(t) {
  const folder = folderInCheckout(t);
  const [compiled, input, killer] = ['pagerank.mjs', 'edges.txt', 'killer.mjs'].map((name) => join(folder, name));
  await build({ entryPoints: [join(root, 'examples/pagerank.ts')], outfile: compiled });
  writeFileSync(input, `# A directed graph\n# From\tTo\n${edges.map((edge) => edge.join('\t')).join('\r\n')}`);
  const dieOnceSaved = `import { existsSync } from 'node:fs';
setInterval(() => existsSync(process.argv[2] + '.checkpoint/save-1') && process.kill(process.pid, 'SIGKILL'), 0).unref();`;
  writeFileSync(killer, dieOnceSaved);
  return { folder, compiled, input, killer };
}

function serialRanks() {
  const targets = range(VERTICES).map((vertex) => edges.filter(([from]) => from === vertex).map(([, to]) => to));
  let ranks = new Array(VERTICES).fill(1 / VERTICES);
  for (let step = 0; step < 100; step++) {
    const next = new Array(VERTICES).fill(0.15 / VERTICES);
    for (const [vertex, rank] of ranks.entries()) {
      const reached = targets[vertex].length > 0 ? targets[vertex] : range(VERTICES);
      for (const to of reached) next[to] += (0.85 * rank) / reached.length;
    }
    ranks = next;
  }
  return ranks;
}

function checkRanks(t, output) {
  const rows = readFileSync(output, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => line.split('\t').map(Number));
  const expected = serialRanks();
  t.deepEqual(
    rows.map(([vertex]) => vertex).sort((a, b) => a - b),
    range(VERTICES),
  );
  t.deepEqual(
    rows.filter(([vertex, rank]) => !(Math.abs(rank - expected[vertex]) < 1e-12)),
    [],
  );
  t.true(Math.abs(sum(rows.map(([, rank]) => rank)) - 1) < 1e-12);
}

export function testPagerank(vendor, { start = runJob, source } = {}) {
  test.serial(`${vendor}: pagerank is killed, and resumes on other ranks to the serial result`, async (t) => {
    const { folder, compiled, input, killer } = await prepare(t);
    const program = source ?? compiled;
    const output = join(folder, `${vendor}.tsv`);
    t.not((await start(vendor, 2, ['--import', killer, program, output, input])).code, 0);
    t.false(existsSync(output));
    t.true(readdirSync(`${output}.checkpoint`).some((name) => name.startsWith('save-')));

    t.like(await start(vendor, 3, [program, output, input]), { code: 0, stderr: '' });
    checkRanks(t, output);
    // A job that had begun again would have made more than ten saves in all.
    t.deepEqual(readdirSync(`${output}.checkpoint`), ['save-10']);
  });
}

export function testPagerankRefusals(vendor) {
  test.serial('pagerank refuses a header, and the checkpoint of another graph', async (t) => {
    const { folder, compiled } = await prepare(t);
    const [output, graph] = ['small.tsv', 'small.csv'].map((name) => join(folder, name));
    const rank = (text) => (writeFileSync(graph, text), runJob(vendor, 1, [compiled, output, graph]));
    t.regex((await rank('from,to\n1,2\n')).stderr, /line 1: .*"from" is not a number/);
    t.is((await rank('1,2\n')).code, 0);
    t.regex((await rank('1,2\n2,3\n')).stderr, /checkpoint is of another graph/);
  });
}
