import { createHash } from 'node:crypto';

/** Draws that depend on the seed alone. Hashing it keeps neighbouring seeds unrelated. */
export function randomFrom(seed) {
  let state = createHash('sha256').update(`${seed}`).digest().readInt32LE() || 1;

  /** Marsaglia's xorshift. */
  function fraction() {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  }

  const below = (limit) => Math.floor(fraction() * limit);
  const between = (least, most) => least + below(most - least + 1);

  return {
    below,
    between,
    chance: (share) => fraction() < share,
    pick: (...choices) => choices[below(choices.length)],
    list: (least, most, draw) => Array.from({ length: between(least, most) }, (_, index) => draw(index)),
    /** The name of an entry, in proportion to its `weight`. */
    weighted(table) {
      const entries = Object.entries(table);
      let left = fraction() * entries.reduce((total, [, { weight }]) => total + weight, 0);
      return (entries.find(([, { weight }]) => (left -= weight) < 0) ?? entries.at(-1))[0];
    },
  };
}
