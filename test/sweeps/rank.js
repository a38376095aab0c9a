// node rank.js CASE FOLDER [FATAL]. Each task that starts adds a line to FOLDER/ran, and each result one to FOLDER/yielded.
import { appendFileSync } from 'node:fs';
import { join as joinPaths } from 'node:path';
import { createPool, defineRequest } from '@mpi-ioc/ioc-core';
import { join } from '../support/rank.js';
import { range, sleep } from '../support/work.js';

const [name, folder, fatal] = process.argv.slice(2);
const Square = defineRequest('square');
const ioc = await join({ stallTimeout: 1000 });
const log = (file, line) => appendFileSync(joinPaths(folder, file), `${line}\n`);
const journal = joinPaths(folder, 'journal');
const block = (milliseconds) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
const die = () => process.kill(process.pid, 'SIGKILL');
// The process that FATAL names dies at that task: "7" is its worker, and "-7" is rank 0.
const cases = {
  killed: { count: 200, options: { journal }, work: (x) => (x === Number(fatal) ? die() : sleep(2, x * x)) },
  large: { count: 40, options: { journal }, work: (x) => new Uint8Array(20_000).fill(x) },
  // It never gets back to its event loop after the third result.
  endlessAlone: {
    count: 4,
    pool: { prefetch: 0 },
    options: { journal },
    work: (x) => (x < 3 ? x : (block(1500), die())),
  },
  endless: {
    count: 60,
    pool: { prefetch: 3 },
    options: { timeout: 1000 },
    work(x) {
      if (x === 0) block(Infinity);
      return x * x;
    },
  },
};
const { count, pool, options, work } = cases[name];

ioc.on(Square, (x) => (log('ran', x), work(x)));
ioc.onStartup(async () => {
  for await (const { input, value, reason } of createPool(ioc, pool).mapSettled(Square, range(count), options)) {
    if (-input === Number(fatal)) die();
    log('yielded', `${input} ${reason?.code ?? value.length ?? value}`);
  }
  ioc.stop();
});
await ioc.run();
