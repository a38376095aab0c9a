// Sorts numbers that are spread over the ranks, so that rank 0 ends with the least and the last rank with the greatest.
//   mpiexec -n 8 node --import tsx sort.ts 10000000
import { createIoc, sortAcross } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

const count = Number(process.argv[2] ?? 1_000_000);
if (!Number.isInteger(count) || count < 1) throw new Error('The count must be a whole number, 1 at least.');
const ioc = await createIoc({ transport: mpiTransport() });
const { rank, size } = ioc;

await ioc.run(async () => {
  const length = Math.floor((count + size - 1 - rank) / size);
  const own = Array.from({ length }, (_, index) => Math.tan(rank + index * size));
  const sorted = await sortAcross(ioc, own, (a, b) => a - b);

  const lengths = await ioc.allgather(sorted.length);
  const first = lengths.slice(0, rank).reduce((sum, before) => sum + before, 0);
  const marks = [0, 0.25, 0.5, 0.75, 1].map((share) => Math.floor(share * (count - 1)) - first);
  const found = marks.filter((at) => at >= 0 && at < sorted.length).map((at) => sorted[at].toFixed(6));
  const quartiles = await ioc.gather(found);
  if (quartiles) console.log(`quartiles: ${quartiles.flat().join(' ')}`);
});
