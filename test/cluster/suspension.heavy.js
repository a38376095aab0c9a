import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { scratchFolder } from '../support/folders.js';
import { withNamespaces } from '../support/namespaces.js';
import { launchers } from './launchers.js';
import { cyclic } from './layouts.js';
import { inCluster, jobCommand, passed } from './support.js';

const scratch = scratchFolder(test);
const layout = cyclic(4, 4);
const LAUNCHERS_NOTES = /^(srun: got SIGCONT|mpiexec.openmpi: Forwarding signal \d+ to job)\n/gm;

// Slurm stops the processes 2 s after it is asked to.
const SUBMIT_AND_SUSPEND = `
  : >out
  sbatch --wait --nodes=4 --output=out --error=err --wrap "\${*@Q}" &
  while kill -0 $! && (($(grep -c 'task started' out) < 3)); do sleep 0.1; done
  scontrol suspend 1 && sleep 14 && scontrol resume 1
  wait $!`;

for (const launcher of launchers) {
  withNamespaces(test, `sbatch, ${launcher.name}: time under scontrol suspend counts towards no limit`, async (t) => {
    const command = ['bash', '-c', SUBMIT_AND_SUSPEND, 'bash', ...jobCommand(launcher, layout, ['suspended'])];
    const options = { cwd: scratch, env: { MPI_IOC_HEARTBEAT_TIMEOUT: '6' } };
    const { code } = await inCluster({ slurm: true }, layout, command, options);
    const [stdout, stderr] = ['out', 'err'].map((name) => readFileSync(join(scratch, name), 'utf8'));
    passed(t, { code, stdout, stderr: stderr.replace(LAUNCHERS_NOTES, '') }, ['suspended']);
  });
}
