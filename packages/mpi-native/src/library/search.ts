import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { launcherProgram } from './ancestors.js';
import type { Abi, Launcher } from './launcher.js';

/** A file that may hold the library, the ABI that it must have (any, if empty), and who put it forward. */
export interface Candidate {
  readonly file: string;
  readonly abi: Abi | '';
  readonly source: 'override' | 'process' | 'launcher' | 'user' | 'system';
}

// Versioned names come first: without the development packages they are the only ones.
const NAMES: Record<Abi, readonly string[]> = {
  mpich: ['libmpi.so.12', 'libmpich.so.12', 'libmpi_cray.so.12', 'libmpich.so', 'libmpi.so'],
  openmpi: ['libmpi.so.40', 'libmpi.so'],
};
// An MPI that was built for srun may have no launcher of its own.
const PROGRAMS = ['mpiexec', 'mpirun', 'mpicc'];
const SYSTEM_FOLDER = /^(\/usr)?\/lib(64)?(\/[^/]+-linux-gnu)?$/;

const foldersOf = (list = ''): string[] => list.split(delimiter).filter((folder) => existsSync(folder));

const filesIn = (folders: readonly string[], names: readonly string[]): string[] =>
  folders.flatMap((folder) => names.map((name) => join(folder, name))).filter((file) => existsSync(file));

/** Every file with one of these names on the PATH, in its order. */
export function onPath(...names: string[]): string[] {
  return filesIn(foldersOf(process.env.PATH), names);
}

/** The library folders of the installation that `program` is part of. The system's are left to the dynamic loader. */
function installedWith(program: string | undefined): string[] {
  const prefix = program && dirname(dirname(program));
  if (!prefix || prefix === '/usr' || prefix === '/') return [];
  return ['lib', 'lib64', 'lib/release'].map((lib) => join(prefix, lib));
}

/** The MPIs that are loaded already, as one is that a preloaded profiler links to. */
export function inProcess(): string[] {
  try {
    const files = new Set(readFileSync('/proc/self/maps', 'utf8').match(/\/.*$/gm));
    return [...files].filter((file) => /^libmpi(ch|_cray)?\.so[.\d]*$/.test(basename(file)));
  } catch {
    return [];
  }
}

/** The libraries to try, best first. Who chose a library counts for more than which ABI is the likelier. */
export function candidates({ name, abis }: Launcher): Candidate[] {
  const forEachAbi = (source: Candidate['source'], files: (abi: Abi) => readonly string[]): Candidate[] =>
    abis.flatMap((abi) => files(abi).map((file) => ({ file, abi, source })));
  const inFolders = (source: Candidate['source'], folders: string[]): Candidate[] =>
    forEachAbi(source, (abi) => filesIn(folders, NAMES[abi]));

  const loaded = inProcess();
  const libraryPath = foldersOf(process.env.LD_LIBRARY_PATH).filter((lib) => !SYSTEM_FOLDER.test(realpathSync(lib)));
  const path = onPath(...PROGRAMS).flatMap((program) => installedWith(realpathSync(program)));
  // An mpiexec needs the library that came with it, which for the system's mpiexec is the system's.
  const isMpiexec = name === 'hydra' || name === 'openmpi';
  const users = [...new Set(isMpiexec ? libraryPath : [...libraryPath, ...path])];
  // Red Hat keeps each MPI out of the loader's sight until its module is loaded.
  const lastResorts = (abi: Abi): string[] => [...(isMpiexec ? path : []), `/usr/lib64/${abi}/lib`];
  return [
    ...forEachAbi('process', () => loaded),
    ...inFolders('launcher', installedWith(launcherProgram())),
    // With no launcher to suit, the order of the user's folders decides between the ABIs.
    ...(name === 'none' ? users.flatMap((folder) => inFolders('user', [folder])) : inFolders('user', users)),
    ...forEachAbi('system', (abi) => [...NAMES[abi], ...filesIn(lastResorts(abi), NAMES[abi])]),
  ];
}
