import xterm from '@xterm/headless';
import test from 'ava';
import { run, vendors } from '../support/jobs.js';
import { range } from '../support/work.js';

const COLUMNS = 100;

function onTerminal(vendor, argument = '') {
  const command = `stty cols ${COLUMNS}; mpiexec.${vendor} -n 2 "$NODE" --no-memory-reducer on-terminal.js ${argument}`;
  const env = { TERM: 'xterm', SHELL: '/bin/sh', NODE: process.execPath, EXPECTED_SIZE: '2' };
  return run('script', ['--quiet', '--return', '--command', command, '/dev/null'], { cwd: import.meta.dirname, env });
}

async function screenOf(output) {
  const terminal = new xterm.Terminal({ cols: COLUMNS, rows: 200, allowProposedApi: true });
  await new Promise((resolve) => terminal.write(output, resolve));
  const lines = range(terminal.rows).map((row) => terminal.buffer.active.getLine(row).translateToString().trimEnd());
  return lines.filter(Boolean);
}

for (const vendor of vendors) {
  test.serial(`${vendor}: the bar runs from the start, and what any rank prints gets a line of its own`, async (t) => {
    const { code, stdout } = await onTerminal(vendor);
    t.is(code, 0, stdout);
    t.regex(stdout, /0\/40 {2}0:00[^]* 0\/40 {2}0:01/);
    const screen = await screenOf(stdout);
    const isBar = (line) =>
      /^squaring {2}\[[#.]+\] +\d+% {2}\d+\/40 {2}0:\d\d( {2}[\d.]+\/\w+)?( {2}[\dms ]+ left)?$/.test(line);
    const printed = [...range(40).map((x) => `result ${x * x}`), ...[5, 15, 25, 35].map((x) => `worker ${x}`)];
    t.deepEqual(screen.filter((line) => !isBar(line)).sort(), printed.sort());
    // Only another rank's line leaves an old bar behind.
    t.true(screen.filter(isBar).length <= 5, screen.join('\n'));
  });

  test.serial(`${vendor}: the bar's clock does not hide a stuck job`, async (t) => {
    const { code, stdout } = await onTerminal(vendor, 'stuck');
    t.not(code, 0);
    t.regex(stdout, /squaring[^]*ERR_IOC_STUCK/);
  });
}
