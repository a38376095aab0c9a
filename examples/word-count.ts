// Counts the words in files, and prints the ten most frequent.
//   mpiexec -n 8 node --import tsx word-count.ts books/
import { forEachLine } from '@mpi-ioc/files';
import { createIoc, createShardedMap, sortAcross } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

const ioc = await createIoc({ transport: mpiTransport() });
const counts = createShardedMap<string, number>(ioc, 'counts', { merge: 'sum' });

function countWords(line: string): void {
  // A letter's marks belong to its word, and an accent may be typed in two ways.
  for (const word of line
    .toLowerCase()
    .normalize()
    .match(/\p{L}[\p{L}\p{M}]*/gu) ?? [])
    counts.update(word, 1);
}

await ioc.run(async () => {
  // After this, each word's whole count is on the one rank that owns it.
  await forEachLine(ioc, process.argv.slice(2), countWords);

  const distinct = await ioc.allreduce(counts.local.size, 'sum');
  const sorted = await sortAcross(ioc, counts.local, ([a, m], [b, n]) => n - m || (a < b ? -1 : 1));
  // With few words, rank 0's share has fewer than ten.
  const tops = await ioc.gather(sorted.slice(0, 10));
  if (tops === undefined) return;
  console.log(`${distinct} different words`);
  for (const [word, count] of tops.flat().slice(0, 10)) console.log(`${count} ${word}`);
});
