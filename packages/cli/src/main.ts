// The command line. Each command loads only what it needs, since people wait for `status`.
import { createRequire } from 'node:module';
import { Command, Option } from 'commander';
import type { EachOptions } from './commands/each.js';
import type { RunOptions } from './commands/run.js';
import { ExitCode, Refusal } from './support/refusal.js';
import { amountOf, hostsOf, millisecondsOf, wholeNumber } from './support/values.js';

const { version } = createRequire(import.meta.url)('../package.json') as { version: string };
const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

// Schedulers send it to every process of a job, and Node would open its debugger.
process.on('SIGUSR1', () => {});

const program = new Command('mpi-ioc')
  .description('Runs sweeps and MPI jobs, on one machine or a cluster.')
  .version(version)
  .enablePositionalOptions()
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : ExitCode.Refused))
  .addHelpText('after', "\nExample:\n  mpi-ioc each --files 'meshes/*.msh' -- ./solve {file}");

function launching(name: string, restarts: number): Command {
  return program
    .command(name)
    .passThroughOptions()
    .option('--hosts <a,b>', 'the hosts (default: those of the Slurm allocation, or this machine)', hostsOf)
    .option('--launcher <program>', 'the mpiexec or srun to use (default: the one that suits)')
    .option('--restarts <n>', 'how often to start again after a rank or a host is lost', wholeNumber(0), restarts);
}

launching('each', 3)
  .summary('run a command for every combination of its sources')
  .description('Runs a command for every combination of its sources. The same command line resumes it.')
  .usage('[options] -- command...')
  .argument('<command...>', 'with a {placeholder} for each value; write {{word}} for a plain {word}')
  .option('--files <pattern...>', 'a source: gives {file}')
  .option('--set <name=values>', 'a source: gives {name}, from a,b,c or 1..50', collect)
  .option('--table <file>', 'a source: gives a placeholder for each column of a CSV file', collect)
  .option('--cores <n>', 'the cores that a task needs, or a placeholder (default: 1)')
  .option('--memory <size>', 'the memory that a task needs, such as 4G, or a placeholder')
  .option('--gpus <n>', 'the GPUs that a task needs, or a placeholder')
  .option('--host-cores <n>', 'the cores to fill on each host (default: all that the job may use)', amountOf.cores)
  .option('--timeout <time>', 'how long each attempt may run, such as 90s or 2h', millisecondsOf)
  .option('--retries <n>', 'further attempts for a task that fails', wholeNumber(0, 1000), 0)
  .option('--shell', 'run the command in sh, with each value quoted')
  .option('--out <folder>', 'for results.csv, the output of the tasks, and the journal', 'sweep')
  .option('--keep', 'keep the finished tasks, though the program has changed')
  .addOption(new Option('--redo', 'run the finished tasks again').conflicts('keep'))
  .option('--dry-run', 'print the commands, and run nothing')
  .addHelpText(
    'after',
    `
Examples:
  mpi-ioc each --files 'meshes/*.msh' --set seed=1..50 --timeout 2h -- ./solve {file} --seed {seed}
  mpi-ioc each --table samples.csv --cores 4 --shell -- 'align {reads} | gzip > {name}.gz'

It exits with 0 if every task is done, 1 if some failed, 2 if it was refused, and otherwise if it did not finish.`,
  )
  .action(async (command: string[], options: EachOptions) => {
    process.exitCode = await (await import('./commands/each.js')).each(command, options);
  });

program
  .command('status')
  .summary('say how far a sweep is')
  .description('Says how far a sweep is, while it runs or afterwards, and writes its results.csv.')
  .argument('[folder]', "the sweep's folder", 'sweep')
  .addHelpText('after', '\nExample:\n  mpi-ioc status sweep')
  .action(async (folder: string) => (await import('./commands/status.js')).status(folder));

launching('run', 0)
  .summary('start a program that is written with mpi-ioc')
  .description('Starts a program that is written with mpi-ioc, in JavaScript or TypeScript.')
  .argument('<file>')
  .argument('[args...]', 'for the program')
  .option('-n, --ranks <n>', 'how many ranks (default: one for each core)', wholeNumber(1))
  .option('--dry-run', 'print how it would be started, and start nothing')
  .addHelpText('after', '\nExample:\n  mpi-ioc run -n 64 --restarts 3 job.ts input.csv')
  .action(async (file: string, args: string[], options: RunOptions) => {
    process.exitCode = await (await import('./commands/run.js')).run(file, args, options);
  });

// A reader that has left, such as `head`, ends no sweep.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

try {
  await program.parseAsync();
} catch (error) {
  const { code, message } = error as NodeJS.ErrnoException;
  // A write that fails does not name its file.
  const lead = code === 'ENOSPC' ? 'mpi-ioc: The disk is full.' : 'mpi-ioc:';
  console.error(lead, error instanceof Refusal || code !== undefined ? message : error);
  process.exitCode = error instanceof Refusal ? ExitCode.Refused : ExitCode.Unfinished;
}
