import test from 'ava';
import { randomFrom } from '../../../../test/support/random.js';
import { range, sum } from '../../../../test/support/work.js';
import { roleOf } from '../../dist/writing/blocks.js';

test('every byte is written once and in its place, and every block by one rank', (t) => {
  for (const seed of range(2000)) {
    const random = randomFrom(seed);
    const block = random.between(1, 8);
    const sizes = random.list(1, 9, () => random.pick(0, 1, block, random.below(30)));
    const roles = sizes.map((_, rank) => roleOf(rank, sizes, block));
    const parts = sizes.map((size, rank) => range(size).map((n) => `${rank}.${n}`));
    const writes = roles.flatMap(({ start, headSize, headsFrom }, rank) => {
      const heads = headsFrom.flatMap((other) => parts[other].slice(0, roles[other].headSize));
      return [...parts[rank].slice(headSize), ...heads].map((byte, n) => ({ byte, rank, at: start + headSize + n }));
    });
    t.deepEqual(
      {
        bytes: writes.map(({ at, byte }) => [at, byte]),
        shared: writes.filter(({ at, rank }) => writes[at - (at % block)].rank !== rank),
        partners: roles.map(({ headsFrom }) => headsFrom),
        size: roles.at(-1).fileSize,
      },
      {
        bytes: [...parts.flat().entries()],
        shared: [],
        partners: roles.map((_, rank) => range(sizes.length).filter((other) => roles[other].headTo === rank)),
        size: sum(sizes),
      },
      `seed ${seed}`,
    );
  }
});
