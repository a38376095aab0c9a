// Counts the primes in files of numbers, one a line. Each rank starts as a reader, and passes its batches on.
// Once its files are read it becomes a worker, so the work moves to the ranks that have time for it.
//   mpiexec -n 8 node --import tsx roles.ts numbers/*.txt
import { open } from 'node:fs/promises';
import { createIoc, defineMessage, t } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

const Batch = defineMessage<number[]>('batch');
const NowWorker = defineMessage('now a worker', { rank: t.int32 });
const BATCH_LENGTH = 100;

function isPrime(n: number): boolean {
  for (let divisor = 2; divisor * divisor <= n; divisor++) if (n % divisor === 0) return false;
  return n > 1;
}

async function* batchesOf(path: string) {
  const batch: number[] = [];
  for await (const line of (await open(path)).readLines()) {
    if (batch.push(Number(line)) === BATCH_LENGTH) yield batch.splice(0);
  }
  yield batch;
}

const ioc = await createIoc({ transport: mpiTransport() });
// The last rank has no files unless it is alone, so that there is soon a worker.
const readers = Math.max(1, ioc.size - 1);
const ownFiles = process.argv.slice(2).filter((_, index) => index % readers === ioc.rank);
const workers: number[] = [];
const kept: number[][] = [];
let turn = 0;
let primes = 0;

/** Gives the batches to the workers in turn, or keeps them while there is none. */
function passOn(batch: number[]): boolean {
  if (workers.length > 0) return ioc.send(workers[turn++ % workers.length], Batch, batch);
  kept.push(batch);
  return true;
}

ioc.on(NowWorker, ({ rank }) => {
  workers.push(rank);
  for (const batch of kept.splice(0)) passOn(batch);
});
// The handler stays busy until the worker has room, which holds the reading back.
ioc.on(Batch, (batch) => passOn(batch) || ioc.drain(), { concurrency: 1 });

await ioc.run(async () => {
  for (const path of ownFiles) {
    for await (const batch of batchesOf(path)) if (!ioc.send(ioc.rank, Batch, batch)) await ioc.drain();
  }

  // From here on the same message means something else to this rank, those that still wait included.
  ioc.off(Batch);
  ioc.on(Batch, (batch) => (primes += batch.filter(isPrime).length));
  ioc.broadcast(NowWorker, { rank: ioc.rank });

  await ioc.barrier();
  const total = await ioc.allreduce(primes, 'sum');
  if (ioc.rank === 0) console.log(`${total} primes`);
});
