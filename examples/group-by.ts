// Prints the lowest, mean and highest value of each station, as CSV. Its files have the columns station and value.
//   mpiexec -n 8 node --import tsx group-by.ts readings/ > stations.csv
import { forEachRow } from '@mpi-ioc/files';
import { createIoc, createShardedMap, progressBar } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

type Summary = { lo: number; hi: number; sum: number; n: number };

function merge(a: Summary, b: Summary): Summary {
  return { lo: Math.min(a.lo, b.lo), hi: Math.max(a.hi, b.hi), sum: a.sum + b.sum, n: a.n + b.n };
}

const asCell = (text: string) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

const ioc = await createIoc({ transport: mpiTransport() });
const stations = createShardedMap<string, Summary>(ioc, 'stations', { merge });

await ioc.run(async () => {
  await forEachRow(
    ioc,
    process.argv.slice(2),
    { station: 'string', value: 'number?' },
    ({ station, value }) => value !== undefined && stations.update(station, { lo: value, hi: value, sum: value, n: 1 }),
    { onProgress: progressBar() },
  );
  const all = await ioc.gather([...stations.local]);
  if (all === undefined) return;
  console.log('station,lowest,mean,highest');
  for (const [station, { lo, hi, sum, n }] of all.flat().sort(([a], [b]) => (a < b ? -1 : 1)))
    console.log([asCell(station), lo, Number((sum / n).toPrecision(12)), hi].join(','));
});
