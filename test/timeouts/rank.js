// node rank.js CASE, on two ranks. Rank 0 prints how each request ended.
import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { createPool, defineMessage, defineRequest } from '@mpi-ioc/ioc-core';
import { join } from '../support/rank.js';
import { collect, compute, range, sleep } from '../support/work.js';

const [Work, Hog] = [defineRequest('work'), defineMessage('hog')];
const ioc = await join({ stallTimeout: 500 });
const read = () => readFile(import.meta.filename);
const forMs = (milliseconds, step) => range(milliseconds / 50).reduce((before) => before.then(step), read());
/** Like a computation, it gets no further while the process is stopped. */
const burn = (milliseconds) => range(milliseconds / 10).forEach(() => compute(10));

const works = {
  readAndCompute: async () => (await read(), compute(300)),
  inPieces: async () => {
    for (let left = 60; left > 0; left--) await read().then(() => compute(5));
  },
  wait: () => sleep(200).then(read),
  slice: () => compute(25),
  manyReads: () => range(8).reduce((before) => before.then(read), read()),
  async polls(signal) {
    while (!signal.aborted) await sleep(10);
  },
  async asksItself() {
    for (let left = 60; left > 0; left--) await ioc.request(ioc.rank, Work, 'slice');
  },
  hang: (signal) => sleep(60_000, null, { signal }),
  overrun: async () => (await read(), compute(900)),
  endless: async () => (await read(), compute(Infinity)),
  endlessOnRank1: () => (ioc.rank === 1 ? works.endless() : undefined),
  sleeps: () => forMs(1000, () => sleep(50)),
  burns: () => burn(1000),
  child: () => promisify(execFile)('sleep', ['0.2']),
};

const outcomes = (settled) => settled.map(({ status, reason }) => reason?.code ?? status);
const ask = (timeout, ...names) => Promise.allSettled(names.map((name) => ioc.request(1, Work, name, { timeout })));

const cases = {
  async neighbours() {
    const results = await collect(
      createPool(ioc, { prefetch: 3 }).mapSettled(Work, Array(4).fill('readAndCompute'), { timeout: 700 }),
    );
    results.push(...(await ask(900, 'inPieces', 'inPieces', 'inPieces', 'inPieces')));
    const waiting = ask(700, 'wait', 'child');
    ioc.send(1, Hog, 1500);
    return [...results, ...(await waiting), ...(await ask(700, 'overrun', 'wait'))];
  },
  async hungBesideHogs() {
    let over = false;
    const hung = ask(300, 'hang').finally(() => (over = true));
    while (!over) await ask(Infinity, 'readAndCompute');
    return hung;
  },
  async besideSlices() {
    let over = false;
    const asked = ask(400, 'manyReads', 'polls').finally(() => (over = true));
    while (!over) await ioc.request(1, Work, 'slice');
    return asked;
  },
  ownRequests: () => ask(400, 'asksItself'),
  endless: () => ask(300, 'endless'),
  // Rank 1 blocks for good, and the retry is on rank 0.
  retryOfEndless() {
    const pool = createPool(ioc, { workers: [1, 0] });
    return Promise.allSettled([pool.run(Work, 'endlessOnRank1', { timeout: 300, retries: 1 })]);
  },
  async suspended() {
    const pids = [process.pid, await ioc.request(1, Work, 'pid')];
    const results = [];
    for (const name of ['sleeps', 'burns']) {
      const asked = ask(2000, name);
      await sleep(200);
      console.log(`stop ${pids.join(' ')}`);
      results.push(...(await asked));
    }
    return results;
  },
};

ioc.on(Hog, compute);
ioc.on(Work, (name, _, signal) => (name === 'pid' ? process.pid : works[name](signal)?.then(() => {})));
ioc.onStartup(async () => {
  console.log(outcomes(await cases[process.argv[2]]()).join());
  ioc.stop();
});
await ioc.run();
