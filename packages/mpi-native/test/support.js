import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { run, withCluster } from '../../../test/support/jobs.js';

export { folderFor as scratch } from '../../../test/support/folders.js';
export { run, vendors } from '../../../test/support/jobs.js';

export const packageFolder = fileURLToPath(new URL('..', import.meta.url));
export const program = (name) => join(packageFolder, 'test', 'programs', name);
export const LIBRARY = { mpich: 'libmpich.so.12', openmpi: 'libmpi.so.40' };

const preload = process.env.MPI_IOC_TEST_PRELOAD;

/** The command line of one rank. */
export function rankCommand(name, ...args) {
  const node = [process.execPath, '--expose-gc', program(name), ...args];
  return preload ? ['env', `LD_PRELOAD=${preload}`, ...node] : node;
}

/** Runs a program of ./programs on `size` ranks. */
export function job(vendor, size, [name, ...args], { flags = [], env, timeout = 120_000, ...options } = {}) {
  const command = [...flags, '-n', String(size), ...rankCommand(name, ...args)];
  return run(`mpiexec.${vendor}`, command, { ...options, timeout, env: { EXPECTED_SIZE: String(size), ...env } });
}

const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;
const withColons = (commands) => commands.flatMap((command) => [':', '-n', '1', ...command]).slice(1);

function throughAShell(commands) {
  const cases = commands.map((command, rank) => `${rank}) exec ${command.map(quoted).join(' ')};;`);
  return ['-n', String(commands.length), 'sh', '-c', `case $OMPI_COMM_WORLD_RANK in ${cases.join(' ')} esac`];
}

/** Runs one rank of each command. Debian 13's Open MPI crashes on any `a : b`, so there a shell picks the command. */
export async function mixedJob(vendor, commands, env) {
  const launcher = `mpiexec.${vendor}`;
  const crashes = (await run(launcher, withColons([['true'], ['true']]))).signal === 'SIGSEGV';
  const args = crashes ? throughAShell(commands) : withColons(commands);
  return run(launcher, args, { env: { EXPECTED_SIZE: String(commands.length), ...env } });
}

/** Runs a program of ./programs with no launcher. */
export function alone([name, ...args], env) {
  const [command, ...rest] = rankCommand(name, ...args);
  return run(command, rest, { env: { EXPECTED_SIZE: '1', ...env } });
}

/** Like `job`, across two hosts. */
export function twoHostJob(vendor, sizes, [name, ...args], { env, ...options } = {}) {
  const command = [`--${vendor}`, sizes.join(), ...rankCommand(name, ...args)];
  const size = String(sizes[0] + sizes[1]);
  return run(withCluster, command, { ...options, env: { EXPECTED_SIZE: size, ...env } });
}

/** Checks that each of `size` ranks got to the end of a program's cases, and that the job was quiet and succeeded. */
export function passed(t, { code, stdout, stderr }, size) {
  t.is(stderr, '');
  t.is(code, 0, stdout);
  t.is(stdout.match(/^passed [1-9]\d* cases$/gm)?.length, size, stdout);
}

/**
 * Open MPI's mpiexec overlooks a rank that exits with 0 before MPI_Init, unless another has got there already. With this
 * it always does, as the other launchers do, so only the ranks can end the job.
 */
export const LENIENT_LAUNCHER = {
  OMPI_MCA_orte_allowed_exit_without_sync: '1',
  PRTE_MCA_prte_allowed_exit_without_sync: '1',
};

/** An `onError` that ends Open MPI's mpiexec once the report has come, for jobs after which it may hang. */
export const endLauncherAfter = (report) => (stderr, launcher) => {
  const isOpenMpi = launcher.spawnargs.slice(0, 2).some((word) => word.endsWith('openmpi'));
  if (isOpenMpi && report.test(stderr)) setTimeout(() => launcher.kill('SIGKILL'), 5000).unref();
};
