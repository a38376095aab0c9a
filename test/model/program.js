// A program is plain data that every rank knows: rounds of steps, each closed by a collective call and an ending.
import { randomFrom } from '../support/random.js';
import { range } from '../support/work.js';
import { actions } from './actions/index.js';
import { collectives } from './collectives.js';
import { endings } from './endings/index.js';

const TABLES = [actions, collectives, endings];

export const NAMES = TABLES.flatMap(Object.keys);

/** A table that `only` names nothing of keeps its first entry, which is the plainest. */
function narrowed(table, only) {
  if (only === undefined) return table;
  const entries = Object.entries(table);
  const named = entries.filter(([name]) => only.includes(name));
  return Object.fromEntries(named.length > 0 ? named : entries.slice(0, 1));
}

/** `size` asks for so many ranks, on one host unless there is a `perHost`. `only` lists the entries to draw from. */
export function programOf(seed, { size: givenSize, perHost, only } = {}) {
  const random = randomFrom(seed);
  const [someActions, someCollectives, someEndings] = TABLES.map((table) => narrowed(table, only));
  const size = givenSize ?? random.pick(1, 2, 2, 2, 3, 3, 3, 3, 3, 4, 4, 5, 7);
  const ranksPerHost = perHost ?? givenSize ?? random.pick(1, 2, 3, 16);
  let steps = 0;

  function drawStep(round) {
    const action = random.weighted(someActions);
    return {
      id: steps++,
      action,
      round,
      by: random.below(size),
      to: random.below(size),
      // Otherwise only the round's ending waits for it.
      awaited: random.chance(0.4),
      // How long each of its handlers pauses first.
      turns: random.pick(0, 0, 0, 1, 2, 9),
      pool: random.pick('plain', 'plain', 'tuned', 'fresh'),
      ...actions[action].draw?.(random, size),
    };
  }

  const someWorker = random.below(size);
  return {
    size,
    hosts: range(size).map((rank) => `host${Math.floor(rank / ranksPerHost)}`),
    tunedPool: {
      workers: range(size).filter((rank) => rank === someWorker || random.chance(0.5)),
      prefetch: random.pick(undefined, 0, 1, 4),
    },
    traced: seed % 4 === 3,
    // A second run, with other timing, must give the same bits.
    runs: random.pick(1, 1, 1, 2),
    rounds: random.list(2, 3, (round) => ({
      steps: random.list(1, 4, () => drawStep(round)),
      collective: random.weighted(someCollectives),
      // Whether the collective call is still open when the ending begins.
      overlaps: random.chance(0.5),
      // The last round has the end of the job instead.
      ending: random.weighted(someEndings),
    })),
  };
}

export function describe({ rounds, ...layout }) {
  const lines = rounds.flatMap(({ steps, ...closing }) => [...steps, closing]);
  return [layout, ...lines].map((line) => JSON.stringify(line)).join('\n');
}
