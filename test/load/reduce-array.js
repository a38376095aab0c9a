// Sums a large array over all ranks. Rank 0 prints each rank's wrong elements, and how far its peak memory rose.
import { createIoc } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

const bytes = Number(process.argv[2]);
const ioc = await createIoc({ transport: mpiTransport() });
const { rank, size } = ioc;

await ioc.run(async () => {
  const before = process.memoryUsage.rss();
  const own = new Float64Array(bytes / 8);
  for (let index = 0; index < own.length; index++) own[index] = index + rank;
  const sum = await ioc.allreduce(own, 'sum');
  // What this rank passes down may still be on its way.
  await ioc.barrier();

  let wrong = 0;
  for (let index = 0; index < own.length; index++)
    if (sum[index] !== size * index + (size * (size - 1)) / 2 || own[index] !== index + rank) wrong++;
  const reports = await ioc.allgather({ wrong, grown: 1024 * process.resourceUsage().maxRSS - before });
  if (rank === 0) console.log(JSON.stringify(reports));
});
