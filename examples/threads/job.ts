import { createIoc, createPool, defineRequest, type RemoteError } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';
import { Piscina } from 'piscina';

const Work = defineRequest<string, string>('work');

const threads = new Piscina<string, string>({
  filename: new URL('task.js', import.meta.url).href,
  minThreads: 0,
  maxThreads: 1,
  idleTimeout: 60_000,
  resourceLimits: { maxOldGenerationSizeMb: 64 },
});
const ioc = await createIoc({ transport: mpiTransport() });
ioc.on(Work, (kind, _source, signal) => threads.run(kind, { signal }), { concurrency: 1 });

ioc.onStartup(async () => {
  const kinds = ['first', 'endless', 'hungry', 'last'];
  for await (const task of createPool(ioc).mapSettled(Work, kinds, { timeout: 5000 })) {
    if (task.status === 'fulfilled') console.log(task.value);
    else console.log(`${task.input}: ${task.reason.code}, ${(task.reason as RemoteError).remoteCode}`);
  }
  ioc.stop();
});
await ioc.run();
await threads.destroy();
