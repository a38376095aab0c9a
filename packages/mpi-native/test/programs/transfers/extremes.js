// Minima and maxima of floats, against Math.min and Math.max.
import assert from 'node:assert/strict';
import { libraryInfo } from '../../../dist/index.js';
import { runCases, start } from '../rank.js';

const world = start();
const { rank, size } = world;
const LARGEST = new Map([
  [Float32Array, 2 ** 128 - 2 ** 104],
  [Float64Array, Number.MAX_VALUE],
]);

async function compare(calls, Class, op, length) {
  const values = [NaN, Infinity, -Infinity, LARGEST.get(Class), -LARGEST.get(Class), 1.5, -2];
  // The digits of the index choose each rank's value, so a long array has every combination.
  const valueOf = (of, index) => values[Math.floor((length < 99 ? index * 41 : index) / 7 ** of) % 7];
  const arrayOf = (element) => Class.from({ length }, (_, index) => element(index));
  const extremeOf = (ranks, index) =>
    ranks === 1 ? valueOf(0, index) : Math[op](extremeOf(ranks - 1, index), valueOf(ranks - 1, index));
  const over = (ranks) => arrayOf((index) => extremeOf(ranks, index));
  const own = () => arrayOf((index) => valueOf(rank, index));
  const untouched = () => arrayOf(() => (op === 'max' ? Infinity : -Infinity));

  const data = own();
  const [all, atRoot, upTo, before] = Array.from({ length: 4 }, untouched);
  await calls.allreduce(data, all, { op });
  await Promise.all([
    calls.reduce(data, atRoot, { op, root: size - 1 }),
    calls.scan(data, upTo, { op }),
    calls.exscan(data, before, { op }),
  ]);
  assert.deepEqual([...data], [...own()]);
  await calls.allreduce(data, data, { op });
  const expected = {
    all: over(size),
    data: over(size),
    atRoot: rank === size - 1 ? over(size) : untouched(),
    upTo: over(rank + 1),
    before: rank ? over(rank) : untouched(),
  };
  const agreed = all.slice();
  await world.broadcast(agreed, { root: 0 });
  assert.deepEqual([...all], [...agreed]);
  // There MPICH's own operation is used, which may drop a NaN.
  const mayDropAbove = (bytes) => libraryInfo().version.startsWith('MPICH') && all.byteLength > bytes;
  const excuse = (name, result) => (expected[name] = expected[name].map((n, i) => (Number.isNaN(n) ? result[i] : n)));
  if (mayDropAbove(2048)) excuse('atRoot', atRoot);
  if (mayDropAbove(calls === world ? 2048 : 8)) for (const name of ['all', 'data']) excuse(name, all);
  for (const [name, result] of Object.entries({ all, data, atRoot, upTo, before })) {
    assert.deepEqual([...result], [...expected[name]], `${name}: ${op} of ${length} in a ${Class.name}`);
  }
}

await runCases(world, {
  async zerosAgree() {
    const zeros = () => Float64Array.of(rank % 2 ? 0 : -0, rank % 2 ? -0 : 0);
    const [least, greatest] = [zeros(), zeros()];
    await world.allreduce(least, least, { op: 'min' });
    await world.allreduce(greatest, greatest, { op: 'max' });
    assert.deepEqual([...least, ...greatest], [-0, -0, 0, 0]);
  },
  async nanWins() {
    for (const Class of LARGEST.keys()) {
      for (const op of ['min', 'max']) {
        for (const length of [1, 3, 61, 20_000]) {
          for (const calls of [world, world.sync]) await compare(calls, Class, op, length);
        }
      }
    }
  },
});
