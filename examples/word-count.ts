// Counts the words in files, and prints the ten most frequent.
//   mpiexec -n 8 node --import tsx word-count.ts books/
import { forEachLine } from '@mpi-ioc/files';
import { createIoc, createShardedMap } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

type Entry = [word: string, count: number];

const topTen = (entries: Entry[]) => entries.sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1)).slice(0, 10);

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
  const top = await ioc.allreduce(topTen([...counts.local]), (left, right) => topTen([...left, ...right]));
  if (ioc.rank !== 0) return;
  console.log(`${distinct} different words`);
  for (const [word, count] of top) console.log(`${count} ${word}`);
});
