// The first ranks of a job with blocking-peer.c.
import assert from 'node:assert/strict';
import { start } from '../rank.js';

const { rank, size, sync } = start();
for (const length of [1, 2, 3, 4, 256, 257, 20_000]) {
  const arrayOf = (element) => Float64Array.from({ length }, (_, i) => element(i));
  const [own, all] = [arrayOf((i) => rank + i), arrayOf(() => 0)];
  const sums = arrayOf((i) => (size * (size - 1)) / 2 + size * i);
  const maxima = arrayOf((i) => (i ? size - 1 + i : Infinity));
  sync.allreduce(own, all, { op: 'sum' });
  assert.deepEqual(all, sums);
  sync.allreduce(own, all, { op: 'max' });
  assert.deepEqual(all, maxima);
  sync.reduce(own, all.fill(0), { op: 'max', root: 0 });
  if (rank === 0) assert.deepEqual(all, maxima);
  sync.scan(own, all, { op: 'max' });
  assert.deepEqual(all, own);
  sync.broadcast(all, { root: 0 });
  sync.barrier();
}
console.log('passed 1 cases');
