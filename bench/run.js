// npm run bench -- [--rounds N] [--only GROUP]...
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { vendors } from '../scripts/vendors.js';
import { jobsFor } from './jobs.js';
import { table } from './report.js';

const GROUPS = ['messages', 'isolated', 'regions', 'balance', 'memory', 'launch', 'busy', 'two-hosts'];

function readOptions() {
  try {
    const options = {
      rounds: { type: 'string', default: '5' },
      only: { type: 'string', multiple: true, default: GROUPS },
    };
    const { rounds, only } = parseArgs({ options }).values;
    if (!/^[1-9]\d*$/.test(rounds)) throw new Error(`--rounds takes a whole number, not '${rounds}'.`);
    if (only.some((group) => !GROUPS.includes(group))) throw new Error(`--only takes one of ${GROUPS.join(', ')}.`);
    return { rounds: Number(rounds), groups: new Set(only) };
  } catch (error) {
    console.error(`${error.message}\nUsage: npm run bench -- [--rounds N] [--only GROUP]...`);
    process.exit(2);
  }
}

const { rounds, groups } = readOptions();
if (process.getuid() !== 0 && groups.delete('two-hosts'))
  console.log('Two hosts are not measured: making them needs root.');
if (groups.size === 0) process.exit(1);

const scratch = mkdtempSync(join(tmpdir(), 'mpi-ioc-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));

console.log(
  `${cpus().length} cores, ${cpus()[0].model}; Node ${process.version}. Medians of ${rounds} rounds, with their range.`,
);
console.log('A ratio above 1 means that mpi-ioc is ahead.');
for (const vendor of vendors) {
  const jobs = (await jobsFor(vendor, scratch)).filter(([group]) => groups.has(group));
  const samples = {};
  for (let round = 1; round <= rounds; round++) {
    console.error(`${vendor}: round ${round} of ${rounds}`);
    for (const [, who, run] of jobs) {
      for (const [figure, value] of Object.entries(await run()))
        ((samples[who] ??= {})[figure] ??= []).push(value ?? NaN);
    }
  }
  console.log(`\n${vendor}\n\n${table(samples)}\n`);
}
