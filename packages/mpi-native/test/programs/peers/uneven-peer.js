// Rank 0 of a job with uneven-peer.py.
import assert from 'node:assert/strict';
import { runCases, start } from '../rank.js';

const world = start();
const [own, counts] = [Float64Array.of(1, 2), [2, 3]];

async function fills(expected, call) {
  const into = new Float64Array(expected.length);
  await call(into);
  assert.deepEqual([...into], expected);
}

await runCases(world, {
  async withPython() {
    await fills([1, 2, 10, 20, 30], (into) => world.gatherv(own, into, { root: 0, counts }));
    await fills([1, 2, 10, 20, 30], (into) => world.allgatherv(own, into, { counts }));
    await fills([5, 6], (into) => world.scatterv(undefined, into, { root: 1 }));
    await fills([10], (into) => world.alltoallv(own, into, { sendCounts: [0, 2], receiveCounts: [0, 1] }));
    await fills([1, 2], (into) => world.scan(own, into, { op: 'sum' }));
    await fills([0, 0], (into) => world.exscan(own, into, { op: 'sum' }));
    await fills([10, 20, 30], (into) => world.sendReceive(own, into, { dest: 1, source: 1, tag: 3 }));
  },
});
