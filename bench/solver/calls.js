// A solver's calls, as programs for rank.js, with the counts and the method of baselines/solver.py.
import assert from 'node:assert/strict';
import { microseconds } from '../statistics.js';
import { Reading, reading } from '../types.js';
import { exchangeTakesInto } from './offered.js';
import { roundsOf } from './rounds.js';

const ROUNDS = roundsOf(50_000);
const HALO_LENGTH = 1024;

function step(ioc) {
  let [steps, told] = [0, 0];
  ioc.on(Reading, () => void told++);
  async function tellAndAgree() {
    ioc.send((ioc.rank + 1) % ioc.size, Reading, reading(ioc.rank));
    await ioc.barrier();
    assert.equal(told, ++steps);
    assert.equal(await ioc.allreduce(1, 'sum'), ioc.size);
  }
  return async () => ({ step_us: await microseconds(ioc, ROUNDS, tellAndAgree) });
}

const barrier = (ioc) => async () => ({ barrier_us: await microseconds(ioc, ROUNDS, () => ioc.barrier()) });

const numberAllreduce = (ioc) => async () => {
  const add = (round) => ioc.allreduce(round, 'sum');
  const number_allreduce_us = await microseconds(ioc, ROUNDS, add);
  assert.equal(await add(3), 3 * ioc.size);
  return { number_allreduce_us };
};

/** `swap(round)` writes the round into the row, since one that never changes would stay in its reader's cache. */
async function timeHalo(ioc, swap) {
  const elapsed = await microseconds(ioc, ROUNDS, swap);
  assert.deepEqual((await swap(-1)).get(ioc.rank ^ 1), new Float64Array(HALO_LENGTH).fill(-1));
  return elapsed;
}

const halo = (ioc) => async () => {
  const [partner, row] = [ioc.rank ^ 1, new Float64Array(HALO_LENGTH)];
  return { halo_us: await timeHalo(ioc, (round) => ioc.exchange(new Map([[partner, row.fill(round)]]))) };
};

const haloInto = (ioc) => async () => {
  if (!(await exchangeTakesInto(ioc))) return {};
  const [partner, row, ghost] = [ioc.rank ^ 1, new Float64Array(HALO_LENGTH), new Float64Array(HALO_LENGTH)];
  const swap = (round) => ioc.exchange(new Map([[partner, row.fill(round)]]), { into: new Map([[partner, ghost]]) });
  return { halo_into_us: await timeHalo(ioc, swap) };
};

const bigAllreduce = (ioc) => async () => {
  const [array, into] = [0, 1].map(() => new Float64Array(1 << 20).fill(1));
  const big_allreduce_us = await microseconds(ioc, roundsOf(40), () => ioc.allreduce(array, 'sum', { into }));
  assert.ok(into.every((total) => total === ioc.size));
  return { big_allreduce_us };
};

export const solverCalls = { step, barrier, numberAllreduce, halo, haloInto, bigAllreduce };
