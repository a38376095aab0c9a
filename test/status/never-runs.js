// Makes the mistake that its argument names, under MPI or in memory.
import { createIoc, createPool, defineMessage, defineRequest } from '@mpi-ioc/ioc-core';
import { memoryTransports } from '@mpi-ioc/ioc-core/memory';
import { mpiTransport } from '@mpi-ioc/mpi-native';
import { collect } from '../support/work.js';

const [where, mistake] = process.argv.slice(2);
const Ask = defineRequest('ask');
const size = mistake === 'allreduce' ? 2 : 1;
const ioc = await createIoc({ transport: where === 'mpi' ? mpiTransport() : memoryTransports({ size })[0] });
ioc.on(Ask, (input) => input);

if (mistake === 'send') ioc.send(0, defineMessage('note'), null);
if (mistake === 'request') await ioc.request(0, Ask, null);
if (mistake === 'allreduce') await ioc.allreduce(1, 'sum');
if (mistake === 'whenIdle') await ioc.whenIdle();
if (mistake === 'map' || mistake === 'none') {
  ioc.onStartup(async () => {
    const results = await createPool(ioc).map(Ask, [1, 2]);
    if (mistake === 'none') await collect(results);
    ioc.stop();
  });
  await ioc.run();
}
