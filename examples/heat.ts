// Lets heat spread over a square plate whose top edge is held at 100 degrees, and its others at 0, until it is steady.
//   mpiexec -n 8 node --import tsx heat.ts 64
import { createIoc, defineMessage, t } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

const Halo = defineMessage('halo', { row: t.array(t.float64) });
const TOLERANCE = 1e-3;
const side = Number(process.argv[2] ?? 32);

const ioc = await createIoc({ transport: mpiTransport() });
const { rank, size } = ioc;
if (side < size) throw new Error(`${side} rows are too few for ${size} ranks.`);

// Each rank has a strip of rows. The frame around it holds the plate's edge, or a neighbour's nearest row: the halo.
const height = Math.floor(((rank + 1) * side) / size) - Math.floor((rank * side) / size);
const newStrip = () =>
  Array.from({ length: height + 2 }, (_, y) => new Float64Array(side + 2).fill(rank === 0 && y === 0 ? 100 : 0));
let [strip, next] = [newStrip(), newStrip()];

ioc.on(Halo, ({ row }, source) => strip[source < rank ? 0 : height + 1].set(row));

/** Takes one step in time, and returns the largest change. */
function step(): number {
  let change = 0;
  for (let y = 1; y <= height; y++) {
    for (let x = 1; x <= side; x++) {
      next[y][x] = (strip[y - 1][x] + strip[y + 1][x] + strip[y][x - 1] + strip[y][x + 1]) / 4;
      change = Math.max(change, Math.abs(next[y][x] - strip[y][x]));
    }
  }
  [strip, next] = [next, strip];
  return change;
}

await ioc.run(async () => {
  let steps = 0;
  for (let change = Infinity; change > TOLERANCE; steps++) {
    if (rank > 0) ioc.send(rank - 1, Halo, { row: strip[1] });
    if (rank < size - 1) ioc.send(rank + 1, Halo, { row: strip[height] });
    // The halos are in after this, and the next ones cannot come before step() has run.
    await ioc.barrier();
    change = await ioc.allreduce(step(), 'max');
  }

  const rowSums = strip.slice(1, -1).map((row) => row.reduce((a, b) => a + b));
  const total = await ioc.allreduce(
    rowSums.reduce((a, b) => a + b),
    'sum',
  );
  if (rank === 0) console.log(`steady after ${steps} steps, at a mean of ${(total / side ** 2).toFixed(6)} degrees`);
});
