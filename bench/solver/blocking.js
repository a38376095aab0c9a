// Times `communicator.sync` on two ranks, with the counts and the method of baselines/solver.py.
import assert from 'node:assert/strict';
import { init } from '@mpi-ioc/mpi-native';
import { roundsOf } from './rounds.js';

const ROUNDS = roundsOf(200_000);

function microseconds(sync, body) {
  for (let i = 0; i < Math.max(1, Math.floor(ROUNDS / 5)); i++) body();
  sync.barrier();
  const start = performance.now();
  for (let i = 0; i < ROUNDS; i++) body();
  sync.barrier();
  return ((performance.now() - start) * 1e3) / ROUNDS;
}

function roundTrip({ sync, rank }) {
  const [one, peer] = [Float64Array.of(rank === 0 ? 1 : 0), 1 - rank];
  const sync_round_trip_us = microseconds(sync, () => {
    if (rank === 0) sync.send(one, { dest: peer });
    sync.receive(one, { source: peer });
    if (rank === 1) sync.send(one, { dest: peer });
  });
  assert.equal(one[0], 1);
  return { sync_round_trip_us };
}

function allreduce({ sync, size }) {
  const [one, total] = [Float64Array.of(1), Float64Array.of(0)];
  const sync_allreduce_us = microseconds(sync, () => sync.allreduce(one, total, { op: 'sum' }));
  assert.equal(total[0], size);
  return { sync_allreduce_us };
}

/** Gives figures on rank 0, if the measured commit has `sync`. */
const onWorld = (measure) => () => {
  const world = init();
  assert.equal(world.size, 2, 'Start this with mpiexec, on two ranks.');
  const figures = world.sync ? measure(world) : {};
  return world.rank === 0 ? figures : {};
};

export const blockingCalls = { syncRoundTrip: onWorld(roundTrip), syncAllreduce: onWorld(allreduce) };
