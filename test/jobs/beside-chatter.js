// Tasks await the one that is queued last, while messages come so often that the ranks never stop polling.
import { createPool, defineMessage, defineRequest } from '@mpi-ioc/ioc-core';
import { join } from '../support/rank.js';
import { sleep } from '../support/work.js';

const Tick = defineMessage('tick');
const [Task, Fetch] = [defineRequest('task'), defineRequest('fetch')];
const ioc = await join({ stallTimeout: 300 });
let dependency;

ioc.on(Tick, () => {});
ioc.on(Fetch, () => dependency);
ioc.on(Task, (kind) => (kind === 'use' ? ioc.request(0, Fetch, null) : sleep(kind === 'slow' ? 700 : 0, 7)));
ioc.onStartup(async () => {
  const pool = createPool(ioc);
  const chatter = setInterval(() => ioc.broadcast(Tick, null), 1);
  const slow = pool.run(Task, 'slow');
  const users = Array.from({ length: 8 }, () => pool.run(Task, 'use'));
  dependency = pool.run(Task, 'quick');
  console.log((await Promise.all([slow, ...users])).join());
  clearInterval(chatter);
  ioc.stop();
});
await ioc.run();
