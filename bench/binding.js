// Times Communicator on two ranks, with the counts and the method of baselines/programs.py.
import assert from 'node:assert/strict';
import { init } from '@mpi-ioc/mpi-native';
import { microseconds } from './statistics.js';

const pingPong = (world, array) => async () => {
  if (world.rank === 0) {
    await world.send(array, { dest: 1 });
    await world.receive(array, { source: 1 });
  } else {
    await world.receive(array, { source: 0 });
    await world.send(array, { dest: 0 });
  }
};

/** Resolves to figures on rank 0. */
export async function binding() {
  const world = init();
  assert.equal(world.size, 2, 'Start this with mpiexec, on two ranks.');
  const [one, total, big] = [1, 1, 1 << 20].map((length) => new Float64Array(length).fill(1));
  if (world.rank === 1) big.fill(0);
  const figures = {
    raw_latency_us: (await microseconds(world, 50_000, pingPong(world, one))) / 2,
    raw_gb_per_s: big.byteLength / ((await microseconds(world, 50, pingPong(world, big))) / 2) / 1e3,
    raw_allreduce_us: await microseconds(world, 50_000, () => world.allreduce(one, total, { op: 'sum' })),
  };
  assert.deepEqual([total[0], big.at(-1)], [world.size, 1]);
  return world.rank === 0 ? figures : {};
}
