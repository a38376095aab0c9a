// Openings, splits and reductions that no rank awaits one by one, and that each rank reaches after other delays.
import assert from 'node:assert/strict';
import { createIoc, defineRequest } from '@mpi-ioc/ioc-core';
import { init, mpiTransport } from '@mpi-ioc/mpi-native';
import { sleep } from '../support/work.js';

const Name = defineRequest('name');
const even = Number(process.env.PMI_RANK ?? process.env.PMIX_RANK) % 2 === 0;

async function dispatcher(name, delay, options) {
  const ioc = await createIoc({ transport: mpiTransport(options), capabilities: () => sleep(delay) });
  ioc.on(Name, () => name);
  ioc.onStartup(async (ranks) => {
    for (const { rank } of ranks) assert.equal(await ioc.request(rank, Name, null), name);
    ioc.stop();
  });
  await ioc.run();
}

async function count(communicator) {
  const sum = Int32Array.of(1);
  await communicator.allreduce(sum, sum, { op: 'sum' });
  return sum[0];
}

const beforeInit = [dispatcher('first', even ? 0 : 80), dispatcher('second', even ? 80 : 0)];
if (even) await Promise.all(beforeInit);
const world = init();
const counts = [await count(world)];
await Promise.all(beforeInit);

const pair = await world.split({ color: world.rank < 2 ? 0 : null });
const fresh = await world.duplicate();
const events = { readable() {}, failed() {}, exiting() {}, statusWanted() {} };
const [, , ...sums] = await Promise.all([
  pair && mpiTransport({ communicator: pair }).open(events),
  mpiTransport({ communicator: fresh }).open(events),
  count(fresh),
  fresh.split({ color: 0 }).then(count),
  world.duplicate().then(count),
  dispatcher('third', even ? 0 : 80, { communicator: fresh }).then(() => world.size),
  count(fresh),
]);
// Duplicates of different communicators need not begin in one order.
const both = even ? [world, fresh] : [fresh, world];
await Promise.all(both.map((communicator) => communicator.duplicate()));
console.log([...counts, ...sums].join(' '));
