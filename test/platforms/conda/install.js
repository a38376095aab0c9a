import { rmdirSync } from 'node:fs';
import { cached } from '../roots/cache.js';
import { step } from '../roots/step.js';

/** The prefix of an environment with one package of conda-forge, given as `name` or `name=version`. */
export function condaPrefix(spec) {
  return cached(`conda-${spec.split('=')[0]}`, spec, async (draft, finalPath) => {
    // micromamba refuses a folder that it has not made.
    rmdirSync(draft);
    const channel = ['--override-channels', '--channel', 'conda-forge'];
    await step('micromamba', ['create', '--yes', '--prefix', draft, '--relocate-prefix', finalPath, ...channel, spec]);
  });
}
