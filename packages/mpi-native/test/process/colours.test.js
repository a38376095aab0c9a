import test from 'ava';
import { withNamespaces } from '../../../../test/support/namespaces.js';
import { rankCommand, run, twoHostJob, vendors } from '../support.js';

const UNSET = { FORCE_COLOR: undefined, NO_COLOR: undefined, NODE_DISABLE_COLORS: undefined, CI: undefined };
const ENV = { ...UNSET, TERM: 'xterm-256color', EXPECTED_SIZE: '1' };
const ON_TERMINAL = 'import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))';

/** The streams whose number is in colour. */
function coloured(t, { code, stdout, stderr }) {
  const lines = [...(stdout + stderr).matchAll(/^(out|err) (.*)42/gm)];
  t.is(code, 0, stderr);
  t.deepEqual([...new Set(lines.map(([, name]) => name))].sort(), ['err', 'out']);
  return lines.flatMap(([, name, escape]) => (escape ? [name] : [])).sort();
}

for (const vendor of vendors) {
  // Behind a wrapper, which has to be seen through.
  const launch = [
    `mpiexec.${vendor}`,
    '-n',
    '1',
    'sh',
    '-c',
    '"$@"; exit $?',
    'sh',
    ...rankCommand('process/colours.js'),
  ];
  const onTerminal = (script, env) =>
    run('python3', ['-c', ON_TERMINAL, 'sh', '-c', script, 'sh', ...launch], { env: { ...ENV, ...env } });

  test(`${vendor}: a rank's terminal is in colour only if the launcher's own stream is one`, async (t) => {
    t.deepEqual(coloured(t, await onTerminal('"$@"')), vendor === 'openmpi' ? ['out'] : []);
    t.deepEqual(coloured(t, await onTerminal('"$@" | cat')), []);
  });

  test(`${vendor}: FORCE_COLOR and NO_COLOR win`, async (t) => {
    t.deepEqual(coloured(t, await onTerminal('"$@" 2>&1 | cat', { FORCE_COLOR: '1' })), ['err', 'out']);
    t.deepEqual(coloured(t, await onTerminal('"$@"', { NO_COLOR: '1' })), []);
  });
}

if (vendors.includes('openmpi')) {
  withNamespaces(test, 'openmpi: a rank on another host writes no colours into a pipe', async (t) => {
    const result = await twoHostJob('openmpi', [1, 1], ['process/colours.js'], { env: { ...ENV, EXPECTED_SIZE: '2' } });
    t.deepEqual(coloured(t, result), []);
  });
}
