import { stripVTControlCharacters } from 'node:util';
import test from 'ava';
import { run, vendors } from '../../../test/support/jobs.js';
import { app, scratch } from './support/app.js';

const quote = (word) => `'${word.replaceAll("'", "'\\''")}'`;

/** Runs a small job from a shell on a terminal, which script(1) provides, and returns what the terminal got. */
async function onTerminal(t, where, { columns = 100, suffix = '', TERM = 'xterm' } = {}) {
  const job = [process.execPath, app, 'regions', '--size', '10'];
  const words = where === 'memory' ? [...job, '--memory', '2'] : [`mpiexec.${where}`, '-n', '2', ...job];
  const command = `stty cols ${columns}; ${words.map(quote).join(' ')}${suffix}`;
  const args = ['--quiet', '--return', '--command', command, '/dev/null'];
  const result = await run('script', args, { cwd: scratch(t), env: { TERM, SHELL: '/bin/sh' } });
  t.like(result, { code: 0, stderr: '' });
  return stripVTControlCharacters(result.stdout).replace(/\r+\n/g, '\n');
}

function assertPlain(t, output) {
  t.false(output.includes('\r'));
  t.regex(output, /^predicting {2}100% {2}(\d+)\/\1 {2}[\d.]+\/\w+$/m);
}

for (const where of ['memory', ...vendors]) {
  test.serial(`${where}: one bar is redrawn on a terminal`, async (t) => {
    const output = await onTerminal(t, where, { columns: 76 });
    t.regex(output, /\rpredicting {2}\[#*\.+\] +\d+% {2}1\/\d+ .* left/);
    // The width of the bar shows that the terminal's is known.
    t.regex(output, /\rpredicting {2}\[#{20}\] {2}100% {2}(\d+)\/\1 {2}0:\d\d {2}[\d.]+\/\w+\n/);
  });

  test.serial(`${where}: plain lines go into a pipe`, async (t) => {
    assertPlain(t, await onTerminal(t, where, { suffix: ' 2>&1 | cat' }));
  });
}

test.serial('a dumb terminal gets plain lines', async (t) => {
  assertPlain(t, await onTerminal(t, 'memory', { TERM: 'dumb' }));
});
