// The tutorial's steps, with the commands, files and outputs taken from its page.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/folders.js';
import { root, run } from '../support/jobs.js';
import { blocksOf } from '../support/pages.js';
import { succeed, userEnvironment } from './project.js';

const blocks = blocksOf('docs/tutorial.md');

/** The blocks of a step, in their order. */
export const step = (number) =>
  blocks.filter(({ heading }) => heading.startsWith(`${number}. `)).map(({ code }) => code);

/** Makes the project in a folder outside the checkout. The checkout stands for the built clone of step 1. */
export function tutorialProject(test) {
  const cwd = scratchFolder(test);
  // npm tells its scripts where the checkout is, and an npm that they start must not go there.
  const env = { ...userEnvironment(), npm_config_local_prefix: undefined, CLONE: root };
  // npm 12 announces each npx on stderr, where only the product's words are looked for.
  env.npm_config_loglevel = 'error';
  test.serial.before(async () => {
    await succeed('sh', ['-ec', step(2)[0]], { cwd, env, timeout: 180_000 });
    writeFileSync(join(cwd, 'job.ts'), step(3)[0]);
    writeFileSync(join(cwd, 'tsconfig.json'), step(4)[0]);
  });

  /** Runs a block of commands. `vendor` says which mpiexec they get, and `path` goes before the PATH. */
  async function type(commands, { vendor, path } = {}) {
    const script = commands.replace('mpi-ioc run ', `$&--launcher mpiexec.${vendor} `);
    const PATH = path ? `${path}:${env.PATH}` : env.PATH;
    const { code, stdout, stderr } = await run('sh', ['-ec', script], { cwd, env: { ...env, PATH } });
    return { code, stdout, stderr };
  }
  return { cwd, env, type };
}
