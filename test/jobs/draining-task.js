// A task computes, sends and awaits drain() for longer than a task that only waits would keep its place.
import { createPool, defineMessage, defineRequest } from '@mpi-ioc/ioc-core';
import { join } from '../support/rank.js';
import { compute } from '../support/work.js';

const [Note, Task] = [defineMessage('note'), defineRequest('task')];
const ioc = await join();
let running = 0;

ioc.on(Note, () => {});
ioc.on(Task, async (milliseconds) => {
  const atOnce = ++running;
  for (const end = performance.now() + milliseconds; performance.now() < end; await ioc.drain()) {
    compute(2);
    ioc.send(0, Note, null);
  }
  running--;
  return atOnce;
});
ioc.onStartup(async () => {
  const pool = createPool(ioc, { prefetch: 0 });
  console.log((await Promise.all([2500, 0, 0].map((milliseconds) => pool.run(Task, milliseconds)))).join());
  ioc.stop();
});
await ioc.run();
