// Every rank, or the one that the first argument names, gets SIGUSR1. The second names a rank in synchronous code.
import { existsSync, writeFileSync } from 'node:fs';
import inspector from 'node:inspector';
import { defineRequest } from '@mpi-ioc/ioc-core';
import { join } from '../support/rank.js';
import { sleep } from '../support/work.js';

const Work = defineRequest('work');
const Own = defineRequest('own');
const [signalled, busy, printed] = process.argv.slice(2);
const ioc = await join();
const { error } = console;
console.error = (text) => (error(text), writeFileSync(printed, ''));
const sleeper = new Int32Array(new SharedArrayBuffer(4));

ioc.on(Work, async () => {
  await sleep(300);
  if (signalled === 'all' || signalled === String(ioc.rank)) process.kill(process.pid, 'SIGUSR1');
  while (!existsSync(printed)) {
    if (busy === String(ioc.rank)) Atomics.wait(sleeper, 0, 0, 20);
    else await sleep(20);
  }
  // A second report would come in this time.
  await sleep(1200);
  return inspector.url();
});
ioc.on(Own, async () => {
  const heard = new Promise((resolve) => process.once('SIGUSR1', resolve));
  await sleep(1);
  process.kill(process.pid, 'SIGUSR1');
  await sleep(300, await heard);
});
ioc.onStartup(async (ranks) => {
  const debuggers = await Promise.all(ranks.map(({ rank }) => ioc.request(rank, Work, null)));
  await ioc.request(0, Own, null);
  console.log(`${debuggers.filter(Boolean).length} debuggers`);
  ioc.stop();
});
await ioc.run();
