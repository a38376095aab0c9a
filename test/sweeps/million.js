// node million.js JOURNAL: a million small tasks in memory. Prints how many ran, the sum of the results, and the peak memory.
import { createIoc, createPool, defineRequest } from '@mpi-ioc/ioc-core';
import { memoryTransports } from '@mpi-ioc/ioc-core/memory';

const Task = defineRequest('task');
const ioc = await createIoc({ transport: memoryTransports({ size: 1 })[0] });
let [ran, sum] = [0, 0];

function* inputs() {
  for (let id = 0; id < 1e6; id++) yield { id, file: `shots/${id}.dat` };
}

ioc.on(Task, ({ id }) => (ran++, { id }));
ioc.onStartup(async () => {
  for await (const { id } of createPool(ioc).map(Task, inputs(), { journal: process.argv[2] })) sum += id;
  ioc.stop();
});
await ioc.run();
console.log(JSON.stringify({ ran, sum, peakMb: process.resourceUsage().maxRSS / 1000 }));
