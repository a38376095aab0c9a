// Empty commands through `runProgram`, as baselines/commands.js starts them.
import { seconds } from './statistics.js';

export const COMMANDS = 4000;

/** Each rank runs one at a time. */
export const emptyPrograms = (ioc) => async () => {
  const { runProgram } = await import('@mpi-ioc/processes');
  const elapsed = await seconds(ioc, async () => {
    for (let i = ioc.rank; i < COMMANDS; i += ioc.size) await runProgram('true', [String(i)]);
  });
  return { programs_per_s: COMMANDS / elapsed };
};
