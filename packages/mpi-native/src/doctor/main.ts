import { realpathSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { addon } from '../addon/addon.js';
import { detectLauncher } from '../library/launcher.js';
import { INSTALL } from '../library/library.js';
import { candidates, onPath } from '../library/search.js';
import { sharedMemoryShortage } from './shared-memory.js';
import { tryLauncher, tryLibrary } from './trial.js';

const LAUNCHERS = ['mpiexec', 'mpirun'].flatMap((name) =>
  ['', '.mpich', '.openmpi', '.hydra'].map((end) => name + end),
);
const HOW_TO_INSTALL = `Load your cluster's MPI module, or install one:\n    ${INSTALL.openmpi}\n    ${INSTALL.mpich}`;
const USAGE = `Usage: mpi-ioc-doctor

Lists the MPI libraries and launchers on this host, runs a two-rank check with each launcher,
and says how to mend what fails. Exits with 0 if there is a launcher and every check passes.`;

const indented = (text: string): string => text.replace(/^/gm, '      ');

async function listLibraries(): Promise<void> {
  console.log('Libraries');
  const override = process.env.MPI_IOC_LIBRARY;
  const found = new Set<string>();
  const files = candidates(detectLauncher({})).map(({ file }) => file);
  for (const file of new Set([...(override ? [override] : []), ...files])) {
    const verdict = await tryLibrary(file);
    if ('problem' in verdict) {
      if (file === override) console.log(`  ${file}: FAILED\n${indented(verdict.problem)}`);
    } else if (!found.has(realpathSync(verdict.path))) {
      found.add(realpathSync(verdict.path));
      console.log(`  ${verdict.path}: ${verdict.version}${file === override ? ' (MPI_IOC_LIBRARY)' : ''}`);
    }
  }
  if (found.size === 0) console.log(`  None. ${HOW_TO_INSTALL}`);
}

/** Each launcher on the PATH, with all the names that lead to it. */
function findLaunchers(): string[][] {
  const byTarget = new Map<string, string[]>();
  for (const [file] of LAUNCHERS.map((name) => onPath(name)).filter((files) => files.length > 0)) {
    const target = realpathSync(file);
    byTarget.set(target, [...(byTarget.get(target) ?? []), file]);
  }
  return [...byTarget.values()];
}

async function checkLaunchers(): Promise<boolean> {
  console.log('\nLaunchers');
  const launchers = findLaunchers();
  if (launchers.length === 0) console.log(`  None on the PATH. ${HOW_TO_INSTALL}`);
  let healthy = launchers.length > 0;
  for (const names of launchers) {
    console.log(`  ${names.join(', ')}`);
    const verdict = await tryLauncher(names[0]);
    if ('problem' in verdict) {
      healthy = false;
      console.log(`    FAILED on two ranks:\n${indented(verdict.problem)}`);
    } else {
      console.log(`    ok: two ranks ran with ${verdict.path} (${verdict.version})`);
    }
  }
  if (onPath('srun').length > 0) {
    console.log('  srun\n    not tried, as it needs an allocation. Use --mpi=pmi2 for MPICH, --mpi=pmix for Open MPI.');
  }
  return healthy;
}

/** Two ranks may fit where a real job does not, and Open MPI may pass the check over a slower transport. */
function checkSharedMemory(): void {
  const shortage = sharedMemoryShortage(Math.max(2, availableParallelism()));
  if (shortage) console.log(`\nShared memory\n  ${shortage}`);
}

/** Runs the doctor, and returns its exit code. */
export async function main(args: readonly string[]): Promise<number> {
  if (args.length > 0) {
    const asked = args[0] === '--help' || args[0] === '-h';
    (asked ? console.log : console.error)(USAGE);
    return asked ? 0 : 2;
  }
  console.log(`Node ${process.version} on ${process.platform}-${process.arch}\n`);
  try {
    addon();
  } catch (error) {
    const { message, cause } = error as Error;
    console.log(`${message}\n${indented(String(cause))}`);
    return 1;
  }
  await listLibraries();
  const healthy = await checkLaunchers();
  checkSharedMemory();
  return healthy ? 0 : 1;
}
