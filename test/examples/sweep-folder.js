import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderInCheckout } from '../support/folders.js';
import { root } from '../support/jobs.js';

// A file's first word says what the program does with it. Each start is logged.
const SOLVE = `#!/bin/sh
echo "$1" >>starts
read -r word <"$1"
case $word in
  bad) echo 'no convergence' >&2; exit 3 ;;
  crash) kill -SEGV $$ ;;
  endless) sleep 200 & echo $! >>pids; wait ;;
  deaf) trap '' TERM; sleep 200 & echo $! >>pids; wait ;;
  slow) hostname >>hosts; [ "$SLURM_JOB_ID" = 1 ] && sleep 3 ;;
  late) [ "$SLURM_JOB_ID" = 1 ] && exec sleep 200 ;;
esac
echo "solved $word"
`;

/** A folder with the example, a program and its inputs. It is inside the checkout, where the packages resolve. */
export function sweepFolder(t, inputs) {
  const cwd = folderInCheckout(t);
  for (const name of ['sweep.ts', 'sweep.sbatch']) copyFileSync(join(root, 'examples', name), join(cwd, name));
  writeFileSync(join(cwd, 'solve'), SOLVE, { mode: 0o755 });
  for (const [name, word] of Object.entries(inputs)) writeFileSync(join(cwd, name), `${word}\n`);
  return { cwd, linesOf: (name) => readFileSync(join(cwd, name), 'utf8').trimEnd().split('\n') };
}
