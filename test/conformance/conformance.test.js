import { createIoc } from '@mpi-ioc/ioc-core';
import { memoryTransports } from '@mpi-ioc/ioc-core/memory';
import test from 'ava';
import { runJob, vendors } from '../support/jobs.js';
import { OPTIONS, scenarios, SIZE } from './scenarios.js';

const jobs = new Map();

const inProcess = {
  'in memory': () => memoryTransports({ size: SIZE }),
  'in memory, seeded': () => memoryTransports({ size: SIZE, seed: 1 }),
};

for (const [name, scenario] of scenarios) {
  for (const [where, transports] of Object.entries(inProcess)) {
    test.serial(`${where}: ${name}`, async (t) => {
      const ranks = transports().map(async (transport) => scenario(await createIoc({ transport, ...OPTIONS })));
      await t.notThrowsAsync(Promise.all(ranks));
    });
  }
}

for (const vendor of vendors) {
  // One job runs every scenario, each on a dispatcher of its own.
  const job = () => {
    if (!jobs.has(vendor))
      jobs.set(vendor, runJob(vendor, SIZE, [`${import.meta.dirname}/rank.js`], { timeout: 170_000 }));
    return jobs.get(vendor);
  };
  for (const [name] of scenarios) {
    test.serial(`${vendor}: ${name}`, async (t) => {
      const { stdout, stderr } = await job();
      t.is(stdout.split('\n').filter((line) => line === `passed: ${name}`).length, SIZE, stderr);
    });
  }
  test.serial(`${vendor}: the job ends cleanly`, async (t) => t.like(await job(), { code: 0, stderr: '' }));
}
