// A thread's side of `simulate`. Importing it replaces the clocks that the library reads.
import { setImmediate as turn } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';

let now = 0;
let sleptMs = 0;
const timers = [];
let takeFrame;

// Not from 0, which stands for no time at all.
performance.now = () => 1 + now;
process.hrtime.bigint = () => BigInt(Math.round(1e6 * now));
Object.defineProperty(performance, 'nodeTiming', {
  value: {
    get idleTime() {
      return sleptMs;
    },
  },
});

/** Keeps the thread, as a computation would. */
export function hold(ms) {
  parentPort.postMessage({ kind: 'hold', at: (now += ms) });
  Atomics.wait(workerData.gate, 0, 0);
  Atomics.store(workerData.gate, 0, 0);
}

/** A wait that Node lists no timer for. */
export function otherThread(ms) {
  return new Promise((resolve) =>
    parentPort.postMessage({ kind: 'timer', at: now + ms, timer: timers.push(resolve) - 1 }),
  );
}

/** The library looks for timers, so a real one is open meanwhile. */
export function sleep(ms) {
  const real = setTimeout(() => {}, 2 ** 30);
  return otherThread(ms).then(() => clearTimeout(real));
}

export function onFrame(listener) {
  takeFrame = listener;
}

/** Gives way once the thread has nothing left to do now. */
export async function rest() {
  do await turn();
  while (process.getActiveResourcesInfo().some((name) => /^(Immediate|FSReq|CloseReq)/.test(name)));
  parentPort.postMessage({ kind: 'rest' });
}

parentPort.on('message', (event) => {
  sleptMs += event.now - now;
  now = event.now;
  if (event.frame) takeFrame(event.frame);
  else timers[event.timer]();
  void rest();
});
