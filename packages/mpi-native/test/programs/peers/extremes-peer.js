// Takes maxima with extremes-peer.c.
import assert from 'node:assert/strict';
import { start } from '../rank.js';

const world = start();
const { rank, size } = world;
for (const length of [1, 256, 257, 20_000]) {
  const own = Float64Array.from({ length }, (_, i) => ((i + rank) % size) - i);
  const [all, atRoot] = [own.slice(), own.slice()];
  await Promise.all([world.allreduce(own, all, { op: 'max' }), world.reduce(own, atRoot, { op: 'max', root: 0 })]);
  const expected = own.map((_, i) => (i ? size - 1 - i : Infinity));
  assert.deepEqual([all, atRoot], [expected, rank === 0 ? expected : own]);
}
console.log('passed 1 cases');
