import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { launcherProgram } from './ancestors.js';
import type { Family, Launcher } from './launcher.js';

/** A file that may hold the library, the family that it must be of (any, if empty), and who put it forward. */
export interface Candidate {
  readonly file: string;
  readonly family: Family | '';
  readonly source: 'override' | 'process' | 'launcher' | 'user' | 'system';
}

// Cray names its library after the compiler, and may add the compiler's release, as in libmpi_gnu_123.so.12.
const CRAY_NAMES = ['cray', 'gnu', 'intel', 'nvidia', 'amd', 'aocc'].map((compiler) => `libmpi_${compiler}.so.12`);
const withoutRelease = (name: string): string => name.replace(/_\d+(?=\.so)/, '');

// Versioned names come first: without the development packages they are the only ones.
const NAMES: Record<Family, readonly string[]> = {
  mpich: ['libmpi.so.12', 'libmpich.so.12', ...CRAY_NAMES, 'libmpi_abi.so.1', 'libmpich.so', 'libmpi.so'],
  openmpi: ['libmpi.so.40', 'libmpi_abi.so.1', 'libmpi.so'],
};
const stemOf = (name: string): string => withoutRelease(name).replace(/\.so[.\d]*$/, '.so');
const STEMS = new Set([...NAMES.mpich, ...NAMES.openmpi].map(stemOf));
// An MPI that was built for srun may have no launcher of its own.
const PROGRAMS = ['mpiexec', 'mpirun', 'mpicc'];
const SYSTEM_FOLDER = /^(\/usr)?\/lib(64)?(\/[^/]+-linux-gnu)?$/;

const foldersOf = (list = ''): string[] => list.split(delimiter).filter((folder) => existsSync(folder));

const filesIn = (folders: readonly string[], names: readonly string[]): string[] =>
  folders.flatMap((folder) => names.map((name) => join(folder, name))).filter((file) => existsSync(file));

/** Nothing if the folder is missing, or may be entered but not listed. */
function crayReleasesIn(folder: string): string[] {
  try {
    return readdirSync(folder).filter(
      (name) => !CRAY_NAMES.includes(name) && CRAY_NAMES.includes(withoutRelease(name)),
    );
  } catch {
    return [];
  }
}

const librariesIn = (folders: readonly string[], family: Family): string[] =>
  folders.flatMap((folder) =>
    filesIn([folder], [...NAMES[family], ...(family === 'mpich' ? crayReleasesIn(folder) : [])]),
  );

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
    return [...files].filter((file) => STEMS.has(stemOf(basename(file))));
  } catch {
    return [];
  }
}

/** The libraries to try, best first. Who chose a library counts for more than which family is the likelier. */
export function candidates({ name, families }: Launcher): Candidate[] {
  const forEachFamily = (source: Candidate['source'], files: (family: Family) => readonly string[]): Candidate[] =>
    families.flatMap((family) => files(family).map((file) => ({ file, family, source })));
  const inFolders = (source: Candidate['source'], folders: string[]): Candidate[] =>
    forEachFamily(source, (family) => librariesIn(folders, family));

  const loaded = inProcess();
  // Cray's modules name their folders in a variable of their own, which the dynamic loader does not read.
  const libraryPath = [process.env.LD_LIBRARY_PATH, process.env.CRAY_LD_LIBRARY_PATH]
    .flatMap((list) => foldersOf(list))
    .filter((lib) => !SYSTEM_FOLDER.test(realpathSync(lib)));
  const path = onPath(...PROGRAMS).flatMap((program) => installedWith(realpathSync(program)));
  // An mpiexec needs the library that came with it, which for the system's mpiexec is the system's.
  const isMpiexec = name === 'hydra' || name === 'openmpi';
  const users = [...new Set(isMpiexec ? libraryPath : [...libraryPath, ...path])];
  // Red Hat keeps each MPI out of the loader's sight until its module is loaded.
  const lastResorts = (family: Family): string[] => [...(isMpiexec ? path : []), `/usr/lib64/${family}/lib`];
  return [
    ...forEachFamily('process', () => loaded),
    ...inFolders('launcher', installedWith(launcherProgram())),
    // With no launcher to suit, the order of the user's folders decides between the families.
    ...(name === 'none' ? users.flatMap((folder) => inFolders('user', [folder])) : inFolders('user', users)),
    ...forEachFamily('system', (family) => [...NAMES[family], ...librariesIn(lastResorts(family), family)]),
  ];
}
