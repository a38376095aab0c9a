// Times Communicator on two ranks, with the counts and the method of the mpi4py baseline. Rank 0 prints one JSON line.
import assert from 'node:assert/strict';
import { init } from '@mpi-ioc/mpi-native';
import { microseconds } from './statistics.js';

const world = init();
assert.equal(world.size, 2, 'Start this with mpiexec, on two ranks.');

const pingPong = (array) => async () => {
  if (world.rank === 0) {
    await world.send(array, { dest: 1 });
    await world.receive(array, { source: 1 });
  } else {
    await world.receive(array, { source: 0 });
    await world.send(array, { dest: 0 });
  }
};

const [one, total, big] = [1, 1, 1 << 20].map((length) => new Float64Array(length).fill(1));
const figures = {
  raw_latency_us: (await microseconds(world, 50_000, pingPong(one))) / 2,
  raw_gb_per_s: big.byteLength / ((await microseconds(world, 50, pingPong(big))) / 2) / 1e3,
  raw_allreduce_us: await microseconds(world, 50_000, () => world.allreduce(one, total, { op: 'sum' })),
};
assert.equal(total[0], world.size);
const rounded = Object.entries(figures).map(([name, figure]) => [name, Number(figure.toFixed(2))]);
if (world.rank === 0) console.log(JSON.stringify(Object.fromEntries(rounded)));
