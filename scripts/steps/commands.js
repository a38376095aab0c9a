import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { constants } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** Progress goes to stderr, which leaves stdout to the program that was asked for. */
export function say(text) {
  console.error(`mpi-ioc: ${text}`);
}

export function fail(text) {
  say(text);
  process.exit(1);
}

export function isOnPath(name) {
  return (process.env.PATH ?? '').split(delimiter).some((folder) => existsSync(join(folder, name)));
}

/** The command of a development dependency. */
export function tool(name) {
  return join(root, 'node_modules', '.bin', name);
}

/** Runs a command, by default in the root folder, and gives its exit code. `onOutput` takes over its stdout. */
export function run(command, args, { cwd = root, env, stdout = 'inherit', onOutput } = {}) {
  return new Promise((resolve) => {
    const child = spawn(command, args, {
      cwd,
      env: { ...process.env, ...env },
      stdio: ['inherit', onOutput ? 'pipe' : stdout, 'inherit'],
    });
    // Ctrl-C reaches the child by itself. SIGTERM does not, and would leave a job running.
    const passOn = () => child.kill('SIGTERM');
    process.on('SIGTERM', passOn);
    child.stdout?.setEncoding('utf8').on('data', onOutput);
    child.on('error', (error) => fail(`Cannot run ${command}: ${error.message}`));
    child.on('close', (code, signal) => {
      process.off('SIGTERM', passOn);
      if (child.killed) process.exit(128 + constants.signals.SIGTERM);
      resolve(code ?? 128 + constants.signals[signal]);
    });
  });
}
