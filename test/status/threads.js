// Looks at what could wake this process all through the lives of some unref'd threads. Prints the verdicts that it met.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Waker } from '../../packages/ioc-core/dist/foundations/protocol/rank-status.js';
import { findWaker } from '../../packages/ioc-core/dist/dispatcher/status/wakers.js';

const verdict = async () => Waker[await findWaker({ unref: () => false, ref() {} })];

async function verdictsUntil(promise) {
  const verdicts = [];
  let over = false;
  void promise.then(() => (over = true));
  for (let found; (found = await verdict()) && !over;) verdicts.push(found);
  return verdicts;
}

const unrefThread = (code) => {
  const worker = new Worker(code, { eval: true });
  worker.unref();
  return worker;
};

const atWork = [];
for (let round = 0; round < 5; round++) {
  // Its heap makes it slow to end, as loading makes it slow to start.
  const worker = unrefThread('globalThis.kept = Array.from({ length: 300_000 }, () => ({}));');
  atWork.push(...(await verdictsUntil(once(worker, 'exit'))));
}

const listener = unrefThread(`require('node:worker_threads').parentPort.on('message', () => {});`);
while ((await verdict()) === 'Pending');
console.log(JSON.stringify({ atWork: [...new Set(atWork)], listenerLives: listener.threadId > 0 }));
