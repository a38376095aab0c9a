import { run } from '../../support/jobs.js';

/** Runs one step of a set-up, which may be slow but must succeed, and gives its output. */
export async function step(command, args, options) {
  const { code, stdout, stderr } = await run(command, args, { timeout: 14 * 60_000, ...options });
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${stdout.slice(-2000)}\n${stderr}`);
  return stdout;
}
