// Runs the wrong and the right code of each trap, as the manual prints them.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { folderInCheckout } from '../support/folders.js';
import { runJob, vendors } from '../support/jobs.js';
import { blocksOf } from '../support/pages.js';
import { wrongAnswers } from './programs.js';

const START = `import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { createIoc, createPool, defineMessage, defineRequest } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';
const ioc = await createIoc({ transport: mpiTransport() });
if (ioc.size !== 2) throw new Error('The job must have two ranks.');
`;

async function runTrap(t, vendor, { program, twice }, code) {
  const cwd = folderInCheckout(t);
  writeFileSync(join(cwd, 'job.js'), START + program(code));
  const start = () => runJob(vendor, 2, ['job.js'], { cwd });
  if (twice) await start();
  return start();
}

for (const [index, { heading, code }] of blocksOf('docs/traps.md').entries()) {
  const vendor = vendors[index % vendors.length];
  const [common, wrong, right] = code.split(/^\/\/ (?:Wrong|Right).*\n/m);
  const trap = wrongAnswers[heading];

  test.serial(`${vendor}: ${heading}`, async (t) => {
    const expected = `${trap.right}\n`;
    t.like(await runTrap(t, vendor, trap, common + right), { code: 0, stdout: expected, stderr: '' });
    const result = await runTrap(t, vendor, trap, common + wrong);
    t.is(result.code, 0, result.stderr);
    t.not(result.stdout, expected);
  });
}
