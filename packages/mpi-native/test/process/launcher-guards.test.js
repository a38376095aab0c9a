// What the watch does to a launcher, and what it takes for one.
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { job, LENIENT_LAUNCHER, rankCommand, run, scratch, vendors } from '../support.js';

const DAEMON = { mpich: 'hydra_pmi_proxy', openmpi: 'mpirun' };
// It keeps a child of its own, as a daemon does.
const WRAPPER = '"$@"; exit $?';
const NAMED = /Rank 1 has died on this host|rank 1 with PID/;

function wrapped(vendor, wrapper, args, env) {
  const command = ['-n', '3', ...wrapper, ...rankCommand('process/dying.js', ...args)];
  return run(`mpiexec.${vendor}`, command, { env: { EXPECTED_SIZE: '3', ...env }, timeout: 30_000 });
}

function script(t, name) {
  const file = join(scratch(t), name);
  writeFileSync(file, `#!/bin/sh\n${WRAPPER}\n`, { mode: 0o755 });
  return [file];
}

function binary(t, name) {
  const file = join(scratch(t), name);
  copyFileSync('/bin/sh', file);
  return [file, '-c', WRAPPER, 'sh'];
}

for (const vendor of vendors) {
  test(`${vendor}: a wrapper with a daemon's name does not make a late rank a dead one`, async (t) => {
    const wrappers = [...binary(t, DAEMON[vendor]), ...script(t, `${DAEMON[vendor]}_wrapper.sh`)];
    t.like(await wrapped(vendor, wrappers, ['lateForInit', '2500']), { code: 0, stderr: '' });
  });

  test.serial(`${vendor}: nor does it hide a rank that has ended`, async (t) => {
    const { stderr } = await wrapped(vendor, script(t, DAEMON[vendor]), ['exitsBeforeInit'], LENIENT_LAUNCHER);
    t.regex(stderr, /Rank 1 ended on this host before it started MPI/);
  });

  test.serial(`${vendor}: a rank that is killed ends the job, and the signal is named`, async (t) => {
    const { code, stdout, stderr } = await job(vendor, 3, ['process/dying.js', 'killed'], { timeout: 30_000 });
    t.not(code, 0);
    t.regex(stdout + stderr, /signal 9/);
    t.notRegex(stderr, /Rank [02] has died/);
  });

  // A launcher that sees the death for itself may kill the other ranks before they report it.
  test.serial(`${vendor}: the other ranks name it, if a wrapper hides its death from the launcher`, async (t) => {
    const { code, stderr } = await wrapped(
      vendor,
      ['sh', '-c', '"$@" || [ $? != 137 ] || sleep 25; exit 1', 'sh'],
      ['killed'],
    );
    t.not(code, 0);
    t.regex(stderr, NAMED);
    t.notRegex(stderr, /Rank [02] has died/);
  });
}
