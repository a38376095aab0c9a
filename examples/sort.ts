// Sorts numbers that are spread over the ranks, so that rank 0 ends with the least and the last rank with the greatest.
//   mpiexec -n 8 node --import tsx sort.ts 10000000
import { createIoc } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

const SAMPLES = 64;
const count = Number(process.argv[2] ?? 1_000_000);
if (!Number.isInteger(count) || count < 1) throw new Error('The count must be a whole number, 1 at least.');
const ioc = await createIoc({ transport: mpiTransport() });
const { rank, size } = ioc;

/** Where the numbers that are `limit` or more begin, in a sorted array. */
function placeOf(limit: number, sorted: Float64Array): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (sorted[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

function joined(parts: Float64Array[]): Float64Array {
  const whole = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

/** Evenly spaced numbers of a sorted array, without its ends. */
const spaced = (sorted: Float64Array, length: number) =>
  new Float64Array(length).map((_, index) => sorted[Math.floor(((index + 1) * sorted.length) / (length + 1))]);

/** A sample sort. Samples from all ranks give the limits between the ranks' shares. */
async function sortAll(own: Float64Array): Promise<Float64Array> {
  own.sort();
  const samples = await ioc.gather(spaced(own, Math.min(SAMPLES, own.length)));
  const limits = await ioc.bcast(samples && spaced(joined(samples).sort(), size - 1));
  const cuts = [0, ...limits.map((limit) => placeOf(limit, own)), own.length];
  return joined(await ioc.alltoall(cuts.slice(1).map((end, to) => own.subarray(cuts[to], end)))).sort();
}

await ioc.run(async () => {
  const length = Math.floor((count + size - 1 - rank) / size);
  const sorted = await sortAll(new Float64Array(length).map((_, index) => Math.tan(rank + index * size)));

  const lengths = await ioc.allgather(sorted.length);
  const first = lengths.slice(0, rank).reduce((sum, before) => sum + before, 0);
  const marks = [0, 0.25, 0.5, 0.75, 1].map((share) => Math.floor(share * (count - 1)) - first);
  const quartiles = await ioc.gather(marks.filter((at) => at >= 0 && at < sorted.length).map((at) => sorted[at]));
  if (quartiles)
    console.log(
      `quartiles: ${quartiles
        .flat()
        .map((value) => value.toFixed(6))
        .join(' ')}`,
    );
});
