import { parseArgs } from 'node:util';
import { cSequence } from './c-sequence.js';
import type { Program } from './program.js';
import { pythonSequence } from './python-sequence.js';
import { regionsJob } from './regions/program.js';

const DEFAULTS = { out: 'regions-output', seed: 1, size: 40 };
const LIMITS = { memory: 4096, seed: 2 ** 32 - 1, size: 1000 };

export const USAGE = `Usage: [mpiexec -n RANKS] mpi-ioc-test-app [PROGRAM] [OPTIONS]

Programs (c and then python, when none is named):
  c                 the test sequence of the C framework
  python            the test sequence of the Python framework
  regions [FILES…]  predict the multiples of seismic regions, generated if no files are named

Options:
  --memory N        run N ranks in this process, with no MPI
  --hosts N         with --memory: deal the ranks out to N pretend hosts
  -h, --help        show this text

Options of regions:
  --out FOLDER      where the results go (default: ${DEFAULTS.out})
  --journal FILE    record results there as they come, and resume from what it holds
  --seed N          the seed of the generated regions (default: ${DEFAULTS.seed})
  --size N          surface positions in the widest of them; work grows as N cubed (default: ${DEFAULTS.size})`;

export interface Command {
  readonly help: boolean;
  readonly programs: readonly Program[];
  /** The ranks to run in this process, when not under MPI. */
  readonly memory: { readonly size: number; readonly hosts?: readonly string[] } | undefined;
}

type Values = Partial<Record<'memory' | 'hosts' | 'out' | 'journal' | 'seed' | 'size', string>>;

const TEXT = { type: 'string' } as const;
const OPTIONS = {
  memory: TEXT,
  hosts: TEXT,
  out: TEXT,
  journal: TEXT,
  seed: TEXT,
  size: TEXT,
  help: { type: 'boolean', short: 'h' },
} as const;

const SEQUENCES = new Map([
  ['c', cSequence],
  ['python', pythonSequence],
]);

/** Throws an error that says what is wrong with the arguments. */
export function parseCommandLine(args: string[]): Command {
  refuseUnknownOptions(args);
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const [first, ...files] = positionals;
  const programs = first === 'regions' ? [regions(files, values)] : sequences(positionals, values);
  return { help: values.help ?? false, programs, memory: memoryRanks(values) };
}

/** Node's own message for these is mostly about positional arguments. */
function refuseUnknownOptions(args: string[]): void {
  for (const token of parseArgs({ args, options: OPTIONS, strict: false, tokens: true }).tokens) {
    if (token.kind === 'option' && !Object.hasOwn(OPTIONS, token.name)) {
      throw new Error(`There is no option ${token.rawName}.`);
    }
  }
}

function sequences(names: readonly string[], values: Values): Program[] {
  const programs = (names.length > 0 ? names : [...SEQUENCES.keys()]).map((name) => {
    if (name === 'regions') throw new Error('regions runs alone: name no program before it.');
    const program = SEQUENCES.get(name);
    if (!program) throw new Error(`There is no program '${name}'.`);
    return program;
  });
  refuse(values, ['out', 'journal', 'seed', 'size'], 'is an option of regions');
  return programs;
}

function regions(files: readonly string[], values: Values): Program {
  if (files.length > 0) refuse(values, ['seed', 'size'], 'is for generated regions, and does not go with files');
  if (files.includes('')) throw new Error("A file's name is empty.");
  if (values.out === '') throw new Error('--out takes the name of a folder.');
  if (values.journal === '') throw new Error('--journal takes the name of a file.');
  const options = {
    files,
    out: values.out ?? DEFAULTS.out,
    journal: values.journal,
    seed: wholeNumber(values, 'seed', 0, LIMITS.seed) ?? DEFAULTS.seed,
    size: wholeNumber(values, 'size', 1, LIMITS.size) ?? DEFAULTS.size,
  };
  return (ioc) => regionsJob(ioc, options);
}

function memoryRanks(values: Values): Command['memory'] {
  const size = wholeNumber(values, 'memory', 1, LIMITS.memory);
  if (size === undefined) {
    refuse(values, ['hosts'], 'needs --memory; under MPI, the launcher chooses the hosts');
    return undefined;
  }
  const hostCount = wholeNumber(values, 'hosts', 1, size);
  if (hostCount === undefined) return { size };
  return { size, hosts: Array.from({ length: size }, (_, rank) => `host-${rank % hostCount}`) };
}

function wholeNumber(values: Values, name: keyof Values, least: number, most: number): number | undefined {
  const text = values[name];
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new Error(`--${name} takes a whole number from ${least} to ${most}, not '${text}'.`);
}

function refuse(values: Values, names: readonly (keyof Values)[], reason: string): void {
  const given = names.find((name) => values[name] !== undefined);
  if (given) throw new Error(`--${given} ${reason}.`);
}
