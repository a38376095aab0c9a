import { addon } from '../addon/addon.js';
import { MpiError } from '../support/errors.js';
import { detectLauncher, type Family, type Launcher } from './launcher.js';
import { type Failure, listed, warnOfBroken, warnOfPreloaded } from './passed-over.js';
import { protectProcess } from './protect-process.js';
import { type Candidate, candidates, inProcess } from './search.js';

/** Which MPI is in use, and why. */
export interface LibraryInfo {
  /** The binary interface: a vendor's own, or the one that MPI 5 defines. */
  readonly abi: 'mpich' | 'openmpi' | 'standard';
  /** Whose code it is built on, whatever its ABI. Any but Open MPI counts as MPICH's, as Intel MPI and Cray's are. */
  readonly family: 'mpich' | 'openmpi';
  /** The file that was loaded. */
  readonly path: string;
  /** The library's name and release, in its own words. */
  readonly version: string;
  /** What started this process. `'hydra'` is MPICH's mpiexec. */
  readonly launcher: 'hydra' | 'openmpi' | 'slurm' | 'pmi' | 'pmix' | 'none';
  /** Why this library was chosen, as a sentence. */
  readonly reason: string;
}

/** How to get each MPI. */
export const INSTALL: Record<Family, string> = {
  mpich: '`apt install mpich` (broken on Ubuntu 24.04) or `dnf install mpich`',
  openmpi: '`apt install openmpi-bin` or `dnf install openmpi`',
};

let chosen: LibraryInfo | undefined;

/** Says which MPI library this process uses. It loads the library if need be, but does not start MPI. */
export function libraryInfo(): LibraryInfo {
  return (chosen ??= Object.freeze(choose(detectLauncher())));
}

function choose(launcher: Launcher): LibraryInfo {
  const native = addon();
  protectProcess();
  const override = process.env.MPI_IOC_LIBRARY;
  const attempts: Candidate[] = override ? [{ file: override, family: '', source: 'override' }] : candidates(launcher);
  const preloaded = inProcess();
  const failures: Failure[] = [];
  for (const candidate of attempts) {
    try {
      const library = native.openLibrary(candidate.file, candidate.family);
      const version = library.version.split(/[\n,]/)[0].replace(/\s+/g, ' ').trim();
      if (!launcher.rank) {
        warnOfPreloaded(preloaded, library.path);
        if (candidate.source === 'system') warnOfBroken(failures, library.path);
      }
      return { ...library, version, launcher: launcher.name, reason: reasonFor(candidate, launcher) };
    } catch (error) {
      failures.push({ ...candidate, why: (error as Error).message.replace(`${candidate.file}: `, '') });
    }
  }
  const problem = override
    ? 'The library that MPI_IOC_LIBRARY names cannot be used.'
    : `No MPI library was found${launcher.name === 'none' ? '' : ` for ${launcher.description}`}.`;
  // Given the choice, not MPICH: Ubuntu 24.04's starts every process as rank 0.
  const advised = launcher.name === 'none' ? 'openmpi' : launcher.families[0];
  throw new MpiError(
    'ERR_MPI_NO_LIBRARY',
    `${problem} Tried:\n${listed(failures)}\nInstall one with ${INSTALL[advised]}, load your ` +
      "cluster's MPI module, or set MPI_IOC_LIBRARY to the path of the library.",
  );
}

function reasonFor({ source }: Candidate, launcher: Launcher): string {
  if (source === 'override') return 'MPI_IOC_LIBRARY names it.';
  if (source === 'process') return 'It was already in this process, as a library that LD_PRELOAD brings in is.';
  const found = source === 'user' ? 'found through LD_LIBRARY_PATH, CRAY_LD_LIBRARY_PATH or PATH' : 'found';
  return launcher.name === 'none'
    ? `No launcher started this process, and this is the first library that was ${found}.`
    : `It is the first library ${found} that suits ${launcher.description}, which started this process.`;
}
