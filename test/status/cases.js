// Each case sets up one rank, and returns rank 0's startup callback.
import { execFile } from 'node:child_process';
import { pbkdf2 } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Worker } from 'node:worker_threads';
import { createPool, defineMessage, defineRequest } from '@mpi-ioc/ioc-core';
import { collect, sleep } from '../support/work.js';

export const STALL_MS = 100;
export const SLOW_MS = 6 * STALL_MS;
const Note = defineMessage('note');
const Ask = defineRequest('ask');
const newCell = () => new Int32Array(new SharedArrayBuffer(4));
const block = (milliseconds) => Atomics.wait(newCell(), 0, 0, milliseconds);

export const stuck = {
  requestCycle(ioc) {
    ioc.on(Ask, (depth) => depth && ioc.request(1 - ioc.rank, Ask, depth - 1), { concurrency: 1 });
    return () => ioc.request(1, Ask, 5);
  },
  subtaskBehindConcurrency(ioc) {
    const pool = createPool(ioc, { workers: [0, 1] });
    ioc.on(Ask, async (depth) => depth && pool.run(Ask, depth - 1), { concurrency: 1 });
    return () => pool.run(Ask, 2);
  },
  noStop: () => () => {},
  besideAnIdleThread() {
    new Worker(`require('worker_threads').parentPort.on('message', () => {})`, { eval: true }).unref();
    return () => {};
  },
  withAJournal(ioc) {
    ioc.on(Ask, (n) => (n === 2 ? new Promise(() => {}) : n));
    const journal = () => join(mkdtempSync(join(process.env.SCRATCH, 'stuck-')), 'journal');
    return () => collect(createPool(ioc).map(Ask, [1, 2, 3], { journal: journal() }));
  },
  afterATimedWait: () => async () => {
    const cell = newCell();
    await Atomics.waitAsync(cell, 0, 0, 1).value;
    await Atomics.waitAsync(cell, 0, 0).value;
  },
  stopBehindAHandler(ioc) {
    ioc.on(Note, () => new Promise(() => {}));
    return () => (ioc.send(1, Note, null), ioc.stop());
  },
};

const slowly = (work) => (ioc) => {
  ioc.on(Ask, async () => void (await work()));
  return async () => {
    await ioc.request(1, Ask, null);
    ioc.stop();
  };
};

const pauseElsewhere = (code = '') => new Worker(`setTimeout(() => { ${code} }, ${SLOW_MS})`, { eval: true });

export const slow = {
  timer: slowly(() => sleep(SLOW_MS)),
  synchronous: slowly(() => block(SLOW_MS)),
  child: slowly(() => promisify(execFile)('sleep', [String(SLOW_MS / 1000)])),
  threadPool: slowly(() => promisify(pbkdf2)('word', 'salt', 700_000, 32, 'sha512')),
  thread: slowly(() => once(pauseElsewhere(), 'exit')),
  socket: slowly(async () => {
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    pauseElsewhere(`require('net').connect(${server.address().port}, '127.0.0.1').end()`).unref();
    (await once(server, 'connection'))[0].destroy();
    server.close();
  }),
};

const exitOf = (worker) => (worker.unref(), once(worker, 'exit'));

/** These need a link that keeps the process alive. */
export const slowUnderMpi = {
  unrefTimer: slowly(() => sleep(SLOW_MS, null, { ref: false })),
  timedWait: slowly(() => Atomics.waitAsync(newCell(), 0, 0, SLOW_MS).value),
  unrefThread: slowly(() => exitOf(pauseElsewhere())),
  unrefBusyThread: slowly(() =>
    exitOf(pauseElsewhere(`for (const end = Date.now() + ${SLOW_MS}; Date.now() < end; );`)),
  ),
  rawCall(ioc, world) {
    // Rank 1 waits for a rank that is not of this job.
    return slowly(() => world.receive(new Int8Array(1), { source: 2 }))(ioc);
  },
};
