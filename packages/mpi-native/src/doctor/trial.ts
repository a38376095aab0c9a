import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { childEnvironment } from '../library/launcher.js';
import type { LibraryInfo } from '../library/library.js';
import { sharedMemoryShortage } from './shared-memory.js';

/** The library that a trial used, or why it failed. */
export type Verdict = LibraryInfo | { readonly problem: string };

const RANK_PROGRAM = fileURLToPath(new URL('rank.js', import.meta.url));
const LIMIT_MS = 30_000;

// The check should say whether MPI works, even for root on a machine of one core.
const LENIENT = {
  OMPI_ALLOW_RUN_AS_ROOT: '1',
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1',
  OMPI_MCA_rmaps_base_oversubscribe: '1',
  PRTE_MCA_rmaps_default_mapping_policy: ':oversubscribe',
};

/** `knownCause` is given with any failure, in place of the general advice. */
function trial(
  command: string,
  args: string[],
  settings: Record<string, string>,
  knownCause?: string,
): Promise<Verdict> {
  return new Promise((resolve) => {
    const env = { ...childEnvironment(), ...settings };
    const child = execFile(command, args, { env, timeout: LIMIT_MS }, (error, stdout, stderr) => {
      const line = /^\{".*\}$/m.exec(stdout)?.[0];
      const verdict = line === undefined ? undefined : (JSON.parse(line) as Verdict);
      if (verdict && 'problem' in verdict)
        return resolve({ problem: `${verdict.problem}\n${knownCause ?? ''}`.trim() });
      if (verdict && !error) return resolve(verdict);
      const ending = error?.killed ? `It did not end within ${LIMIT_MS / 1000} s.` : 'It ended without a result.';
      const advice = knownCause ?? 'Check that this launcher can start a C program, or reinstall this MPI.';
      // UCX writes its errors to stdout.
      const output = [stdout, stderr].flatMap((text) => text.split('\n').filter(Boolean).slice(0, 12));
      resolve({ problem: [`${ending} ${advice}`, ...output].join('\n').trim() });
    });
    child.stdin?.end();
  });
}

/** Loads a library in a process of its own, since two MPIs cannot share one. */
export function tryLibrary(file: string): Promise<Verdict> {
  return trial(process.execPath, [RANK_PROGRAM, 'load'], { MPI_IOC_LIBRARY: file });
}

/** Runs a reduction on two ranks, which choose their library as any job's would. */
export function tryLauncher(launcher: string): Promise<Verdict> {
  return trial(launcher, ['-n', '2', process.execPath, RANK_PROGRAM], LENIENT, sharedMemoryShortage(2));
}
