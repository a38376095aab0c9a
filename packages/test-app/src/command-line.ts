import { parseArgs } from 'node:util';
import { cSequence } from './c-sequence.js';
import type { Program } from './program.js';
import { pythonSequence } from './python-sequence.js';

export const USAGE = `Usage: [mpiexec -n RANKS] mpi-ioc-test-app [PROGRAM] [OPTIONS]

Programs (c and then python, when none is named):
  c             the test sequence of the C framework
  python        the test sequence of the Python framework

Options:
  --memory N    run N ranks in this process, with no MPI
  -h, --help    show this text`;

export interface Command {
  readonly help: boolean;
  readonly programs: readonly Program[];
  /** How many ranks to run in this process, when not under MPI. */
  readonly memory: number | undefined;
}

const SEQUENCES = new Map([
  ['c', cSequence],
  ['python', pythonSequence],
]);

/** Throws an error that says what is wrong with the arguments. */
export function parseCommandLine(args: string[]): Command {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { memory: { type: 'string' }, help: { type: 'boolean', short: 'h', default: false } },
  });
  if (values.memory !== undefined && !/^[1-9]\d*$/.test(values.memory)) {
    throw new Error(`--memory takes a number of ranks, not '${values.memory}'.`);
  }
  const programs = (positionals.length > 0 ? positionals : [...SEQUENCES.keys()]).map((name) => {
    const program = SEQUENCES.get(name);
    if (!program) throw new Error(`There is no program '${name}'.`);
    return program;
  });
  return { help: values.help, programs, memory: values.memory === undefined ? undefined : Number(values.memory) };
}
