import { spawnSync } from 'node:child_process';
import { fail, isOnPath, run, say } from './commands.js';

const program = (name) => () => isOnPath(name);
const succeeds =
  (command, ...args) =>
  () =>
    spawnSync(command, args, { stdio: 'ignore' }).status === 0;
const mpiHeader = (vendor) => succeeds(`mpicc.${vendor}`, '-E', '-include', 'mpi.h', '-x', 'c', '/dev/null');
// Debian's modules are for Debian's own Python, which need not be the first on the PATH.
const pythonModule = (name) => succeeds('/usr/bin/python3', '-c', `import ${name}`);

// Each group maps Debian packages to a check for what they provide, however that was installed.

export const compiler = { 'g++': program('g++'), make: program('make'), python3: program('python3') };

export const formatter = { 'clang-format': program('clang-format') };

export const testTools = {
  strace: program('strace'),
  binutils: program('objdump'),
  bsdutils: program('script'),
  chromium: program('chromium'),
  'flatbuffers-compiler': program('flatc'),
  git: program('git'),
  iproute2: program('ip'),
  'libucx-dev': succeeds('gcc', '-E', '-include', 'ucp/api/ucp.h', '-x', 'c', '/dev/null'),
  'python3-numpy': pythonModule('numpy'),
  'util-linux': program('unshare'),
};

// For the heavy tests. Slurm's PMIx plug-in opens the library by the name that only -dev has.
export const slurm = {
  slurmctld: program('slurmctld'),
  slurmd: program('slurmd'),
  'slurm-client': program('srun'),
  'libpmix-dev': succeeds('sh', '-c', 'ls /usr/lib/*/pmix2/lib/libpmix.so'),
};

export const gnuParallel = { parallel: program('parallel') };

export const modelChecker = { spin: program('spin') };

export const mpi = {
  mpich: { mpich: program('mpiexec.mpich'), 'libmpich-dev': mpiHeader('mpich') },
  openmpi: {
    'openmpi-bin': program('mpiexec.openmpi'),
    'libopenmpi-dev': mpiHeader('openmpi'),
    // Debian builds mpi4py for Open MPI only.
    'python3-mpi4py': pythonModule('mpi4py'),
  },
};

/** The names of the packages in these groups that this machine lacks. */
export function missingPackages(...groups) {
  const checks = Object.entries(Object.assign({}, ...groups));
  return checks.filter(([, present]) => !present()).map(([name]) => name);
}

function aptGet(...args) {
  // Without a terminal, sudo must fail rather than wait for a password.
  const sudo = process.getuid() === 0 ? [] : ['sudo', ...(process.stdin.isTTY ? [] : ['-n'])];
  const [command, ...rest] = [...sudo, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', ...args];
  return run(command, rest, { stdout: process.stderr });
}

/** Installs what is missing from these groups, or names it and ends the process. */
export async function installSystemPackages(...groups) {
  let missing = missingPackages(...groups);
  if (missing.length > 0 && isOnPath('apt-get') && (process.getuid() === 0 || isOnPath('sudo'))) {
    say(`Installing with apt-get: ${missing.join(' ')}`);
    // One broken source fails the update, and the install may work all the same.
    await aptGet('update');
    await aptGet('install', '--yes', '--no-install-recommends', '-o', 'DPkg::Lock::Timeout=120', ...missing);
    missing = missingPackages(...groups);
  }
  if (missing.length > 0) {
    fail(`Some tools are missing and could not be installed. On Debian, as root: apt-get install ${missing.join(' ')}`);
  }
}
