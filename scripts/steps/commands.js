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

/** Runs a command, by default in the root folder, and gives its exit code. The callbacks take over its stdout and stderr. */
export function run(command, args, { cwd = root, env, stdout = 'inherit', onOutput, onErrors } = {}) {
  return new Promise((resolve) => {
    const child = spawn(command, args, {
      cwd,
      env: { ...process.env, ...env },
      stdio: ['inherit', onOutput ? 'pipe' : stdout, onErrors ? 'pipe' : 'inherit'],
    });
    // Ctrl-C reaches the child by itself. SIGTERM does not, and would leave a job running.
    const passOn = () => child.kill('SIGTERM');
    process.on('SIGTERM', passOn);
    child.stdout?.setEncoding('utf8').on('data', onOutput);
    child.stderr?.setEncoding('utf8').on('data', onErrors);
    child.on('error', (error) => fail(`Cannot run ${command}: ${error.message}`));
    child.on('close', (code, signal) => {
      process.off('SIGTERM', passOn);
      if (child.killed) process.exit(128 + constants.signals.SIGTERM);
      resolve(code ?? 128 + constants.signals[signal]);
    });
  });
}

/** As `run`, but what the command printed is shown only if it fails. */
export async function runQuietly(command, args, options) {
  let log = '';
  const keep = (text) => (log += text);
  const code = await run(command, args, { ...options, onOutput: keep, onErrors: keep });
  // Wait for the write: the caller is about to exit.
  if (code !== 0) await new Promise((resolve) => process.stderr.write(log, resolve));
  return code;
}
