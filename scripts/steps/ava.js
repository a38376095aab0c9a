import { stripVTControlCharacters } from 'node:util';
import { run, tool } from './commands.js';

const PASS = /^ {2}[✔√] /gm;
const FAILURES =
  /^ {2}(\d+) (?:(?:test|hook)s? failed|tests? remained pending|unhandled rejection|uncaught exception)/gm;
const SKIPS = /^ {2}(\d+) tests? skipped/gm;

/** The plain line that CI systems read. ava's own summary leaves out the passes once anything fails. */
export function closingLine(output, exitCode) {
  const text = stripVTControlCharacters(output);
  const total = (pattern) => [...text.matchAll(pattern)].reduce((sum, [, count = 1]) => sum + Number(count), 0);
  // A test file that crashes fails the run without adding to any of ava's counts.
  const failed = total(FAILURES) || Number(exitCode !== 0);
  const skipped = total(SKIPS);
  return `${total(PASS)} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ''}`;
}

/** Runs ava, and gives its exit code. */
export async function ava(args, env) {
  let output = '';
  const code = await run(tool('ava'), [...(process.stdout.hasColors?.() ? ['--color'] : []), ...args], {
    env,
    onOutput(text) {
      process.stdout.write(text);
      output += text;
    },
  });
  console.log(closingLine(output, code));
  return code;
}
