// Runs the workloads and programs that the arguments name, each on a dispatcher of its own. Rank 0 prints one JSON line.
import assert from 'node:assert/strict';
import { collectCapabilities } from '@mpi-ioc/capabilities';
import { createIoc } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';
import { binding } from './binding.js';
import { programs } from './programs.js';
import { blockingCalls } from './solver/blocking.js';
import { workloads } from './workloads.js';

const withoutDispatcher = { binding, ...blockingCalls };

const figures = {};
for (const name of process.argv.slice(2)) {
  if (name in withoutDispatcher) {
    Object.assign(figures, await withoutDispatcher[name]());
    continue;
  }
  const ioc = await createIoc({ transport: mpiTransport(), capabilities: collectCapabilities });
  assert.ok(ioc.size >= 2 || name.endsWith('Tree'), 'Start this with mpiexec, on two ranks or more.');
  if (name in programs) {
    const found = await ioc.run(programs[name](ioc));
    if (ioc.rank === 0) Object.assign(figures, found);
    continue;
  }
  const measure = await workloads[name](ioc);
  ioc.onStartup(async () => {
    Object.assign(figures, await measure());
    ioc.stop();
  });
  await ioc.run();
}
if (Object.keys(figures).length > 0) console.log(JSON.stringify(figures));
