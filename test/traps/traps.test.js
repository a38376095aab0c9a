// Runs the wrong and the right code of each trap, as the manual prints them.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { folderInCheckout } from '../support/folders.js';
import { runJob, vendors } from '../support/jobs.js';
import { blocksOf } from '../support/pages.js';
import { hangs, wrongAnswers } from './programs.js';

const START = `import { appendFileSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { openCheckpoint } from '@mpi-ioc/files';
import { createIoc, createPool, createShardedMap, defineMessage, defineRequest } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';
const ioc = await createIoc({ transport: mpiTransport(), ...JSON.parse(process.argv[2]) });
if (ioc.size !== 2) throw new Error('The job must have two ranks.');
`;

async function runTrap(t, vendor, { program, twice }, code, options = {}) {
  const cwd = folderInCheckout(t);
  writeFileSync(join(cwd, 'job.js'), START + program(code));
  const start = () => runJob(vendor, 2, ['job.js', JSON.stringify(options)], { cwd });
  if (twice) await start();
  return start();
}

for (const [index, { heading, code }] of blocksOf('docs/traps.md').entries()) {
  const vendor = vendors[index % vendors.length];
  const [common, wrong, right] = code.split(/^\/\/ (?:Wrong|Right).*\n/m);
  const trap = wrongAnswers[heading] ?? hangs[heading];

  test.serial(`${vendor}: ${heading}`, async (t) => {
    const expected = `${trap.right}\n`;
    t.like(await runTrap(t, vendor, trap, common + right), { code: 0, stdout: expected, stderr: '' });

    if (heading in hangs) {
      const { stderr } = await runTrap(t, vendor, trap, common + wrong, { stallTimeout: 200, failWhenStuck: true });
      t.regex(stderr, /ERR_IOC_STUCK/);
    } else {
      const result = await runTrap(t, vendor, trap, common + wrong);
      t.like(result, { code: 0, stderr: '' });
      t.not(result.stdout, expected);
    }
  });
}
