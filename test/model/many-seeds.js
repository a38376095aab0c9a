// node many-seeds.js [COUNT] [--first SEED] [--mpi VENDOR] [--size RANKS] [--only NAME,NAME] [--keep-going]
import { parseArgs } from 'node:util';
import { NAMES } from './program.js';
import { checkSeeds, report } from './seeds.js';

const text = { type: 'string' };
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { first: text, mpi: text, size: text, only: text, 'keep-going': { type: 'boolean' } },
});

function whole(name, given, least) {
  if (given === undefined) return undefined;
  if (!/^\d+$/.test(given) || Number(given) < least) throw new Error(`${name} must be a whole number from ${least}.`);
  return Number(given);
}

const settings = {
  count: whole('The count', positionals[0], 1) ?? 50_000,
  first: whole('--first', values.first, 0) ?? 0,
  size: whole('--size', values.size, 1) ?? (values.mpi && 3),
  vendor: values.mpi,
  only: values.only?.split(','),
};
if (settings.only?.some((name) => !NAMES.includes(name))) throw new Error(`--only takes some of: ${NAMES.join(', ')}`);

const seedsByKind = new Map();
let done = 0;
let failed = 0;
for await (const verdict of checkSeeds(settings)) {
  if (++done % 5000 === 0) console.log(`${done} seeds so far`);
  if (verdict.faults.length === 0) continue;
  if (failed++ === 0) console.log(report(verdict, settings));
  if (!values['keep-going']) break;
  for (const kind of new Set(verdict.faults.map(({ kind }) => kind)))
    (seedsByKind.get(kind) ?? seedsByKind.set(kind, []).get(kind)).push(verdict.seed);
}
for (const [kind, seeds] of seedsByKind) console.log(`${kind}: ${seeds.length}, first ${seeds.slice(0, 5).join(', ')}`);
console.log(`${done - failed} seeds passed, ${failed} failed`);
process.exitCode = Number(failed > 0);
