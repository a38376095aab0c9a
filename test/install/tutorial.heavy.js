// Heavy because it installs Node 26, and starts Slurm on two hosts.
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { installRuntime } from '../platforms/runtimes/install.js';
import { run, vendors, withCluster } from '../support/jobs.js';
import { withNamespaces } from '../support/namespaces.js';
import { step, tutorialProject } from './tutorial.js';

const node = await installRuntime('node');
const { cwd, env, type } = tutorialProject(test);

for (const vendor of vendors) {
  test.serial(`${vendor}: the job runs on Node 26`, async (t) => {
    const [command, stdout] = step(5);
    t.deepEqual(await type(command, { vendor, path: dirname(node.command[0]) }), { code: 0, stdout, stderr: '' });
  });

  withNamespaces(test, `${vendor}: the job is submitted to Slurm`, async (t) => {
    const [script, submit, log] = step(6);
    writeFileSync(join(cwd, 'job.sbatch'), script);
    // The command goes by the library that it finds.
    const library = { MPI_IOC_LIBRARY: { mpich: 'libmpich.so.12', openmpi: 'libmpi.so.40' }[vendor] };
    const args = ['--slurm', '2', 'sh', '-ec', submit];
    const { code, stdout, stderr } = await run(withCluster, args, {
      cwd,
      env: { ...env, ...library },
      timeout: 180_000,
    });
    t.deepEqual({ code, stdout }, { code: 0, stdout: `Submitted batch job 1\n${log}` }, stderr);
  });
}
