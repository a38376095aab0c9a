// What to say of the libraries that were not used. Otherwise an empty profile, or a slow network, is the only sign.
import { existsSync, realpathSync } from 'node:fs';
import type { Candidate } from './search.js';

/** A candidate that would not do. */
export type Failure = Candidate & { readonly why: string };

/** A line for each failure. */
export function listed(failures: readonly Failure[]): string {
  return [...new Set(failures.map(({ file, why }) => `  ${file}: ${why}`))].join('\n');
}

/** Warns if the process already held an MPI other than the one in use. */
export function warnOfPreloaded(preloaded: readonly string[], used: string): void {
  const others = preloaded.filter((file) => existsSync(used) && file !== realpathSync(used));
  if (others.length === 0) return;
  process.emitWarning(
    `This job uses ${used}, but the process already held ${others.join(' and ')}. With two MPIs, a profiler in ` +
      'LD_PRELOAD sees no calls. Preload only what was built for the MPI in use.',
  );
}

/** Warns if a library on the user's paths did not load. One of the other family is no fault: both may be at hand. */
export function warnOfBroken(failures: readonly Failure[], used: string): void {
  const broken = failures.filter(({ source, why }) => source === 'user' && !why.startsWith('it belongs to'));
  if (broken.length === 0) return;
  process.emitWarning(
    `This job uses ${used}, since the MPI on your PATH or LD_LIBRARY_PATH does not load:\n${listed(broken)}\n` +
      'Load the modules that it needs, or take it off those paths.',
  );
}
