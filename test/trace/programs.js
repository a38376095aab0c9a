// Jobs whose use of time is known, for `simulate`. Each sets one rank up, and gives its main.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { forEachLine } from '@mpi-ioc/files';
import { createPool, defineMessage, defineRequest, t } from '@mpi-ioc/ioc-core';
import { collect, range } from '../support/work.js';
import { hold, otherThread, sleep } from './simulation/clock.js';

const Task = defineRequest('task');
const Note = defineMessage('note');
const Block = defineMessage('block', { bytes: t.array(t.uint8) });

const steps = (msOf) => (ioc) => async () => {
  for (let step = 0; step < 8; step++) {
    hold(msOf(ioc.rank, step));
    await ioc.allreduce(step, 'sum');
  }
};

const pool = (work, workers) => (ioc) => {
  ioc.on(Task, () => work(ioc.rank === 2 ? 60 : 10), { concurrency: 1 });
  return async () => ioc.rank === 0 && collect(createPool(ioc, { workers }).map(Task, range(70)));
};

/** Rank 2 awaits a timer, and then the answer to a plain message. */
function workThenAwaitAck(ioc) {
  const acked = new Promise((resolve) => ioc.on(Note, () => (ioc.rank === 2 ? resolve() : ioc.send(2, Note, 0))));
  return () => ioc.rank === 2 && sleep(400).then(() => (ioc.send(1, Note, 0), acked));
}

export const programs = {
  even: steps(() => 70),
  /** All take as long before `run()`. */
  evenSetUp: (ioc) => (hold(600), () => ioc.barrier()),
  slowSetUp: (ioc) => (hold(ioc.rank === 2 ? 400 : 0), () => ioc.barrier()),
  /** The others await a promise that a handler resolves, and rank 2 a timer. */
  awaitedMessage(ioc) {
    const came = new Promise((resolve) => ioc.on(Note, resolve));
    return async () => {
      if (ioc.rank !== 2) return came;
      await sleep(400);
      ioc.broadcast(Note, 0);
    };
  },
  /** As above, but it is handlers that await the promise, and an async one that resolves it. */
  handlerAwaitsMessage(ioc) {
    const came = new Promise((resolve) => ioc.on(Note, async () => resolve()));
    ioc.on(Task, () => (ioc.rank === 2 ? sleep(400).then(() => void ioc.broadcast(Note, 0)) : came));
    return () => ioc.request(ioc.rank, Task, 0);
  },
  handlerAwaitsAck(ioc) {
    ioc.on(Task, workThenAwaitAck(ioc));
    return () => ioc.rank === 2 && ioc.request(2, Task, 0);
  },
  mainAwaitsAck: workThenAwaitAck,
  /** Messages come while rank 2's handler awaits a thread, and the last lets another handler finish. */
  disturbedHandler(ioc) {
    const came = new Promise((resolve) => ioc.on(Note, async (n) => n === 4 && resolve()));
    ioc.on(Block, () => came);
    ioc.on(Task, () => otherThread(600));
    return async () => {
      if (ioc.rank === 0) ioc.send(2, Block, { bytes: new Uint8Array() });
      if (ioc.rank === 2) await ioc.request(2, Task, 0);
      for (let n = 0; ioc.rank === 1 && n < 5; n++) await sleep(50).then(() => ioc.send(2, Note, n));
      await ioc.barrier();
    };
  },
  /** Messages come while rank 2 awaits a timer. */
  disturbed(ioc) {
    ioc.on(Note, () => {});
    return async () => {
      if (ioc.rank === 2) await sleep(600);
      if (ioc.rank === 1) await sleep(250).then(() => ioc.send(2, Note, 0));
      await ioc.barrier();
    };
  },
  uneven: steps((rank) => (rank === 2 ? 50 : 10)),
  twoSlow: steps((rank) => (rank >= 2 ? 50 : 10)),
  /** Each rank is late in turn. */
  inTurn: steps((rank, step) => (rank === step % 4 ? 50 : 10)),
  /** A sweep in which rank 3 is slow and one attempt fails, and then a solver in which rank 2 is slow. */
  twoPhases(ioc) {
    let attempts = 0;
    ioc.on(Task, () => {
      hold(ioc.rank === 3 ? 30 : 10);
      if (ioc.rank === 1 && ++attempts === 5) throw new Error('It has diverged.');
    });
    return async () => {
      if (ioc.rank === 0) await collect(createPool(ioc, { workers: [1, 2, 3] }).map(Task, range(139), { retries: 1 }));
      await ioc.barrier();
      await steps((rank) => (rank === 2 ? 50 : 10))(ioc)();
    };
  },
  /** No rank makes a call at all. */
  apart: (ioc) => () => hold(ioc.rank === 2 ? 300 : 20),
  pool: pool(hold, [1, 2, 3]),
  /** Rank 0 works too, so no rank stands still. */
  asyncPool: pool(sleep, [0, 1, 2, 3]),
  slowReceiver(ioc) {
    ioc.on(Block, () => ioc.rank === 2 && hold(2));
    return async () => {
      const bytes = new Uint8Array(500_000);
      for (let n = 0; ioc.rank !== 2 && n < 60; n++) if (!ioc.send(2, Block, { bytes })) await ioc.drain();
    };
  },
  /** Rank 0 computes while its request is open, and rank 1 computes in a handler after an await. */
  overlap(ioc) {
    ioc.on(Task, () => sleep(1).then(() => hold(400)));
    return async () => {
      if (ioc.rank === 0) {
        const reply = ioc.request(1, Task, 0);
        await sleep(1);
        hold(200);
        await reply;
      }
      await ioc.barrier();
    };
  },
  files: (ioc, folder) => async () => {
    const text = join(folder, 'lines.txt');
    if (ioc.rank === 0) writeFileSync(text, 'line\n'.repeat(40));
    await forEachLine(ioc, text, () => hold(ioc.rank === 2 ? 30 : 1));
  },
};
