// Writes the lowest, mean and highest value of each station to stations.csv. Its files have the columns station and value.
//   mpiexec -n 8 node --import tsx group-by.ts readings/
import { forEachRow, writeRows } from '@mpi-ioc/files';
import { createIoc, createShardedMap, progressBar, sortAcross } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

const NO_VALUE = { lo: Infinity, hi: -Infinity, sum: 0, n: 0 };

const ioc = await createIoc({ transport: mpiTransport() });
const stations = createShardedMap(ioc, 'stations', {
  merge: { lo: 'min', hi: 'max', sum: 'sum', n: 'sum' },
});

await ioc.run(async () => {
  await forEachRow(
    ioc,
    process.argv.slice(2),
    { station: 'string', value: 'number?' },
    ({ station, value = NaN }) =>
      stations.update(station, Number.isNaN(value) ? NO_VALUE : { lo: value, hi: value, sum: value, n: 1 }),
    { onProgress: progressBar() },
  );
  // The last digits of a sum depend on the order of its terms.
  const rows = [...stations.local].map(([station, { lo, hi, sum, n }]) =>
    n === 0 ? { station } : { station, lowest: lo, mean: Number((sum / n).toPrecision(12)), highest: hi },
  );
  const sorted = await sortAcross(ioc, rows, (a, b) => (a.station < b.station ? -1 : Number(a.station > b.station)));
  const columns = { station: 'string', lowest: 'number?', mean: 'number?', highest: 'number?' } as const;
  await writeRows(ioc, 'stations.csv', columns, sorted);
});
