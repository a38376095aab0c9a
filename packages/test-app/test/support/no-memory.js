// `regions FILES…` on four ranks of two hosts, which report that they have no memory to spare.
import { createIoc } from '@mpi-ioc/ioc-core';
import { memoryTransports } from '@mpi-ioc/ioc-core/memory';
import { regionsJob } from '../../dist/regions/program.js';

const capabilities = () => ({ availableRamBytes: 0, memoryLimitBytes: 0 });

await Promise.all(
  memoryTransports({ size: 4, hosts: ['a', 'a', 'a', 'b'] }).map(async (transport) => {
    const ioc = await createIoc({ transport, capabilities });
    regionsJob(ioc, { files: process.argv.slice(2), out: 'regions-output' });
    await ioc.run();
  }),
);
