// Runs test-app: under mpiexec when there is one, and otherwise in one process.
import { join } from 'node:path';
import { build } from './steps/build.js';
import { fail, root, run, say } from './steps/commands.js';
import { findLauncher, launchEnvironment } from './steps/launch.js';

const args = process.argv.slice(2);
const ranks = process.env.RANKS || '3';
if (!/^[1-9]\d*$/.test(ranks)) fail(`RANKS must be a number of ranks, not '${ranks}'.`);

function commandLine() {
  const app = [process.execPath, join(root, 'packages', 'test-app'), ...args];
  if (args.some((arg) => /^(--memory(=.*)?|--help|-h)$/.test(arg))) return app;

  const launcher = process.platform === 'linux' && findLauncher();
  if (launcher) {
    say(`Running under \`${launcher} -n ${ranks}\`.`);
    return [launcher, '-n', ranks, ...app];
  }
  const vendor = process.env.MPI_VENDOR;
  if (vendor) fail(`MPI_VENDOR is '${vendor}', but there is no mpiexec.${vendor}. It takes mpich or openmpi.`);
  say(`No mpiexec can be used, so the ranks run in this process, on the in-memory transport (--memory ${ranks}).`);
  say("To get MPI on Linux: `apt install openmpi-bin`, or load your cluster's MPI module.");
  return [...app, '--memory', ranks];
}

await build();
const [command, ...rest] = commandLine();
// npm has moved to the root, but file names are meant from where it was called.
process.exitCode = await run(command, rest, { cwd: process.env.INIT_CWD, env: launchEnvironment(process.env) });
