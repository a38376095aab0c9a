// Minima and maxima of floats, against Math.min and Math.max.
import assert from 'node:assert/strict';
import { runCases, start } from '../rank.js';

const world = start();
const { rank, size } = world;
const LARGEST = new Map([
  [Float32Array, 2 ** 128 - 2 ** 104],
  [Float64Array, Number.MAX_VALUE],
]);

async function compare(Class, op, length) {
  const values = [NaN, Infinity, -Infinity, LARGEST.get(Class), -LARGEST.get(Class), 1.5, -2];
  // The digits of the index choose each rank's value, so a long array has every combination.
  const valueOf = (of, index) => values[Math.floor((length < 99 ? index * 41 : index) / 7 ** of) % 7];
  const arrayOf = (element) => Class.from({ length }, (_, index) => element(index));
  const over = (ranks) => arrayOf((index) => Math[op](...Array.from({ length: ranks }, (_, of) => valueOf(of, index))));
  const own = () => arrayOf((index) => valueOf(rank, index));
  const untouched = () => arrayOf(() => (op === 'max' ? Infinity : -Infinity));

  const data = own();
  const [all, atRoot, upTo, before] = Array.from({ length: 4 }, untouched);
  await world.allreduce(data, all, { op });
  await Promise.all([
    world.reduce(data, atRoot, { op, root: size - 1 }),
    world.scan(data, upTo, { op }),
    world.exscan(data, before, { op }),
  ]);
  assert.deepEqual([...data], [...own()]);
  await world.allreduce(data, data, { op });
  const expected = {
    all: over(size),
    data: over(size),
    atRoot: rank === size - 1 ? over(size) : untouched(),
    upTo: over(rank + 1),
    before: rank ? over(rank) : untouched(),
  };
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
      for (const op of ['min', 'max']) for (const length of [1, 61, 20_000]) await compare(Class, op, length);
    }
  },
});
