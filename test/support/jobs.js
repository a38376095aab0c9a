import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { oneHostEnvironment } from '../../scripts/one-host.js';

export { vendors } from '../../scripts/vendors.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** The script that makes a cluster of test hosts. Its first lines say how to call it. */
export const withCluster = fileURLToPath(new URL('../../scripts/with-cluster', import.meta.url));

/** What `srun --mpi=` must say for each MPI. */
export const SLURM_MPI = { mpich: 'pmi2', openmpi: 'pmix' };

const KILL_GRACE_MS = 3000;
/** Open MPI says this, to no effect, when the ssh that it starts is quicker than it is. */
const LOST_RACE = /^.* plm:[rs]sh: Warning: setpgid.*\n/gm;

/**
 * Runs a command to its end, and rejects if that takes longer than `timeout` ms.
 * `onOutput(stdoutSoFar, child)` lets a test act on a job that is running, and `onError` does the same for stderr.
 */
export function run(command, args, { env, cwd, timeout = 60_000, onOutput, onError } = {}) {
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, {
      cwd,
      env: { ...process.env, ...oneHostEnvironment, ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    let stdout = '';
    let stderr = '';
    child.stdout.setEncoding('utf8').on('data', (text) => {
      stdout += text;
      onOutput?.(stdout, child);
    });
    child.stderr.setEncoding('utf8').on('data', (text) => {
      stderr += text;
      onError?.(stderr, child);
    });
    const limit = setTimeout(() => {
      // A launcher takes its ranks with it on SIGTERM, but not on SIGKILL.
      child.kill('SIGTERM');
      setTimeout(() => child.kill('SIGKILL'), KILL_GRACE_MS).unref();
      const output = `${stdout.slice(-2000)}\n${stderr.slice(-4000)}`;
      reject(new Error(`${command} ${args.join(' ')} ran for more than ${timeout} ms:\n${output}`));
    }, timeout);
    child.on('error', (error) => {
      clearTimeout(limit);
      reject(error);
    });
    child.on('close', (code, signal) => {
      clearTimeout(limit);
      resolve({ code, signal, stdout, stderr: stderr.replace(LOST_RACE, '') });
    });
  });
}

/** Runs `node ...args` on `size` ranks. The program finds the size it must check in EXPECTED_SIZE. */
export function runJob(vendor, size, args, options = {}) {
  const env = { EXPECTED_SIZE: String(size), ...options.env };
  return run(`mpiexec.${vendor}`, ['-n', String(size), process.execPath, ...args], { ...options, env });
}
