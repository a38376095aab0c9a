// The cases of the sweep over the collectives. Run alone, it prints them for baselines/collectives.py.
// BENCH_BYTES, such as 1000,300000, replaces the arrays' sizes. BENCH_CASES is a pattern that a case's title must match.
import { roundsOf } from './rounds.js';

const [KIB, MIB] = [2 ** 10, 2 ** 20];
const CALLS = ['bcast', 'gather', 'scatter', 'allgather', 'alltoall', 'exchange', 'allreduce'];
const WITH_INTO = ['bcast', 'exchange', 'allreduce'];
const REDUCTIONS = [
  ['Float64Array', 'max'],
  ['Float32Array', 'sum'],
  ['Int32Array', 'sum'],
  ['Uint8Array', 'min'],
  ['BigInt64Array', 'sum'],
];

const chosenSizes = process.env.BENCH_BYTES?.split(',').map(Number);
if (chosenSizes?.some((bytes) => !(bytes > 0 && bytes % 8 === 0)))
  throw new Error(`BENCH_BYTES must be multiples of 8, with commas between them, not '${process.env.BENCH_BYTES}'.`);
const SIZES = chosenSizes ?? [8, 512, 8 * KIB, 64 * KIB, MIB, 8 * MIB, 64 * MIB];
const REDUCTION_SIZES = chosenSizes ?? [8, 8 * KIB, MIB, 8 * MIB];

function sizeName(bytes) {
  if (bytes % MIB === 0) return `${bytes / MIB} MiB`;
  return bytes % KIB === 0 ? `${bytes / KIB} KiB` : `${bytes} B`;
}

/** `kind` is 'number', 'object' or a class of array. `bytes` is the size of one array, which is one rank's part. */
function caseOf(call, kind, { bytes = 0, into = false, op = 'sum' } = {}) {
  const details = [call === 'allreduce' && kind !== 'object' && op, into && 'into'].filter(Boolean);
  const title = `${[call, ...details].join(' ')}: ${kind}${bytes ? ` ${sizeName(bytes)}` : ''}`;
  const rounds = roundsOf(Math.min(10_000, Math.max(3, (64 * MIB) / bytes)));
  return { title, call, kind, bytes, into, op, rounds };
}

const everyCase = [
  ...CALLS.flatMap((call) => [caseOf(call, 'number'), caseOf(call, 'object')]),
  ...SIZES.flatMap((bytes) => [
    ...CALLS.map((call) => caseOf(call, 'Float64Array', { bytes })),
    ...WITH_INTO.map((call) => caseOf(call, 'Float64Array', { bytes, into: true })),
  ]),
  ...REDUCTION_SIZES.flatMap((bytes) =>
    REDUCTIONS.map(([kind, op]) => caseOf('allreduce', kind, { bytes, op, into: true })),
  ),
];

const wanted = new RegExp(process.env.BENCH_CASES ?? '');
export const sweepPlan = everyCase.filter(({ title }) => wanted.test(title));

if (process.argv[1] === import.meta.filename) console.log(JSON.stringify(sweepPlan));
