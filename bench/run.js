// npm run bench -- [--rounds N] [--only GROUP]... [--against COMMIT] [--chart FILE.svg]
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { gnuParallel, installSystemPackages } from '../scripts/steps/system-packages.js';
import { vendors } from '../scripts/vendors.js';
import { canMakeHosts, jobsFor } from './jobs.js';
import { prepareCommit } from './other-commit.js';
import { chartOf, tables } from './report.js';

const DEFAULT_GROUPS = [
  'messages',
  'solver',
  'jobs',
  'isolated',
  'programs',
  'trees',
  'regions',
  'balance',
  'memory',
  'launch',
  'busy',
  'two-hosts',
];
const GROUPS = [...DEFAULT_GROUPS, 'collectives', 'tables'];

const scratch = mkdtempSync(join(tmpdir(), 'mpi-ioc-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));

function readOptions() {
  try {
    const options = {
      rounds: { type: 'string', default: '5' },
      only: { type: 'string', multiple: true, default: DEFAULT_GROUPS },
      against: { type: 'string' },
      chart: { type: 'string' },
    };
    const { rounds, only, against, chart } = parseArgs({ options }).values;
    if (!/^[1-9]\d*$/.test(rounds)) throw new Error(`--rounds takes a whole number, not '${rounds}'.`);
    if (only.some((group) => !GROUPS.includes(group))) throw new Error(`--only takes one of ${GROUPS.join(', ')}.`);
    return {
      rounds: Number(rounds),
      groups: new Set(only),
      against,
      chart,
      otherRoot: against && prepareCommit(against, scratch),
    };
  } catch (error) {
    console.error(
      `${error.message}\nUsage: npm run bench -- [--rounds N] [--only GROUP]... [--against COMMIT] [--chart FILE.svg]`,
    );
    process.exit(2);
  }
}

const { rounds, groups, against, chart, otherRoot } = readOptions();
if (!canMakeHosts && (groups.delete('two-hosts') || groups.has('solver')))
  console.log('Two hosts are not measured: making them needs root.');
if (groups.size === 0) process.exit(1);
if (groups.has('programs')) await installSystemPackages(gnuParallel);

console.log(
  `${cpus().length} cores, ${cpus()[0].model}; Node ${process.version}. Medians of ${rounds} rounds, with their range.`,
);
console.log('A ratio above 1 means that mpi-ioc is ahead.');
for (const vendor of vendors) {
  const chosen = async (root) => (await jobsFor(vendor, scratch, root)).filter(([group]) => groups.has(group));
  const others = (against ? await chosen(otherRoot) : []).filter(([, who]) => who === 'ioc');
  // Each of the other commit's jobs comes right after ours, since the machine's speed drifts.
  const jobs = (await chosen(join(import.meta.dirname, '..'))).flatMap((job) => {
    const [group, who] = job;
    return who === 'ioc' && others[0]?.[0] === group ? [job, [group, 'other', others.shift()[2]]] : [job];
  });
  const samples = { ioc: {} };
  for (let round = 1; round <= rounds; round++) {
    console.error(`${vendor}: round ${round} of ${rounds}`);
    for (const [, who, run] of jobs) {
      for (const [figure, value] of Object.entries(await run()))
        ((samples[who] ??= {})[figure] ??= []).push(value ?? NaN);
    }
  }
  console.log(`\n${vendor}\n\n${tables(samples, against)}\n`);
  const picture = chart && chartOf(samples);
  if (picture) writeFileSync(chart, picture);
  else if (chart) console.error(`${vendor}: no chart, since mpi4py was not measured.`);
}
