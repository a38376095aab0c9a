// Empty commands through `runProgram` and `mpi-ioc each`, as baselines/commands.js starts them.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { seconds } from './statistics.js';

export const COMMANDS = 4000;

/** Two at a time, from the command's start to its end. */
export async function sweepRate(root, folder, output) {
  const words = ['each', '--set', `n=1..${COMMANDS}`, '--host-cores', '2', '--out', join(folder, 'sweep')];
  const start = performance.now();
  await output(process.execPath, [join(root, 'packages/cli/bin/mpi-ioc.js'), ...words, '--', 'true', '{n}']);
  const elapsed = (performance.now() - start) / 1000;
  rmSync(join(folder, 'sweep'), { recursive: true });
  return { sweep_per_s: COMMANDS / elapsed };
}

/** Each rank runs one at a time. */
export const emptyPrograms = (ioc) => async () => {
  const { runProgram } = await import('@mpi-ioc/processes');
  const elapsed = await seconds(ioc, async () => {
    for (let i = ioc.rank; i < COMMANDS; i += ioc.size) await runProgram('true', [String(i)]);
  });
  return { programs_per_s: COMMANDS / elapsed };
};
