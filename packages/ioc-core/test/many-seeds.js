// Runs the random programs of rounds.test.js under many seeds: node many-seeds.js COUNT [FIRST]
import fc from 'fast-check';
import { checkRounds, roundPrograms } from './support/random-rounds.js';

const [count = 50_000, first = 0] = process.argv.slice(2).map(Number);

// Two seeds share a program, so that their results can be compared.
for (let seed = first; seed < first + count; seed += 2) {
  const [program] = fc.sample(roundPrograms, { seed, numRuns: 1, unbiased: true });
  await checkRounds(program, [seed, seed + 1]).catch((cause) => {
    throw new Error(`Replay it with the arguments 2 ${seed}. The program: ${JSON.stringify(program)}`, { cause });
  });
  const done = seed + 2 - first;
  if (done % 1000 === 0 || done >= count) console.log(`${done} seeds passed`);
}
