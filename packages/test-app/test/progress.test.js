import test from 'ava';
import { run, vendors } from '../../../test/support/jobs.js';
import { app, assertFinished, scratch } from './support/app.js';

const quote = (word) => `'${word.replaceAll("'", "'\\''")}'`;

/** Runs a small job from a shell on a terminal, which script(1) provides, and returns what the terminal got. */
async function onTerminal(t, where, { suffix = '', TERM = 'xterm' } = {}) {
  const job = [process.execPath, app, 'regions', '--size', '10'];
  const words = where === 'memory' ? [...job, '--memory', '2'] : [`mpiexec.${where}`, '-n', '2', ...job];
  const args = ['--quiet', '--return', '--command', words.map(quote).join(' ') + suffix, '/dev/null'];
  const result = await run('script', args, { cwd: scratch(t), env: { TERM, SHELL: '/bin/sh' } });
  assertFinished(t, result, 2);
  return result.stdout.replace(/\r+\n/g, '\n');
}

function assertPlain(t, output) {
  t.false(output.includes('\r'));
  t.true(output.match(/^ *\d+% {2}\d+\/\d+ tasks$/gm).length > 1);
}

for (const where of ['memory', ...vendors]) {
  test.serial(`${where}: one bar is redrawn on a terminal`, async (t) => {
    const output = await onTerminal(t, where);
    t.regex(output, /\n\r\[\.{30}\] +0% +0\/\d+ tasks(\r\[#*\.+\] +\d+% +\d+\/\d+ tasks)+\r\[#{30}\] 100% .* tasks\n/);
  });

  test.serial(`${where}: plain lines go into a pipe`, async (t) => {
    assertPlain(t, await onTerminal(t, where, { suffix: ' | cat' }));
  });
}

test.serial('a dumb terminal gets plain lines', async (t) => {
  assertPlain(t, await onTerminal(t, 'memory', { TERM: 'dumb' }));
});
