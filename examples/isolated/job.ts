// mpiexec -n 2 node --import tsx job.ts
import { createIoc, createPool, defineRequest } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';
import { isolated } from '@mpi-ioc/processes';

const Work = defineRequest<string, string>('work');

const ioc = await createIoc({ transport: mpiTransport() });
ioc.on(Work, isolated(new URL('task.js', import.meta.url)), { concurrency: 1 });
ioc.onStartup(async () => {
  const kinds = ['first', 'endless', 'crashing', 'last'];
  for await (const task of createPool(ioc).mapSettled(Work, kinds, { timeout: 5000 })) {
    console.log(task.status === 'fulfilled' ? task.value : `${task.input}: ${task.reason.message}`);
  }
  ioc.stop();
});
await ioc.run();
