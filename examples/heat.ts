// Lets heat spread over a square plate whose top edge is held at 100 degrees, and its others at 0, until it is steady.
//   mpiexec -n 8 node --import tsx heat.ts 64
import { createIoc } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

const TOLERANCE = 1e-3;
const side = Number(process.argv[2] ?? 32);
const ioc = await createIoc({ transport: mpiTransport() });
const { rank, size } = ioc;

// The ranks form a grid that is as square as their number allows, and each has a block of the plate.
let columns = Math.floor(Math.sqrt(size));
while (size % columns !== 0) columns--;
const [rows, row, column] = [size / columns, Math.floor(rank / columns), rank % columns];
if (!Number.isInteger(side) || side < rows) throw new Error(`The side must be a whole number, ${rows} at least.`);
const shareOf = (part: number, parts: number) => Math.floor((side + part) / parts);
const [height, width] = [shareOf(row, rows), shareOf(column, columns)];

// The frame around a block holds the plate's edge, or a neighbour's nearest cells: the halo.
const stride = width + 2;
let cells = new Float64Array((height + 2) * stride).fill(row === 0 ? 100 : 0, 0, stride);
let next = cells.slice();

// For each neighbour: the first cell of the line that it needs, the step along that line, and the way out to the halo.
const sides = [
  { has: row > 0, rank: rank - columns, first: stride + 1, step: 1, length: width, out: -stride },
  { has: row < rows - 1, rank: rank + columns, first: height * stride + 1, step: 1, length: width, out: stride },
  { has: column > 0, rank: rank - 1, first: stride + 1, step: stride, length: height, out: -1 },
  { has: column < columns - 1, rank: rank + 1, first: stride + width, step: stride, length: height, out: 1 },
].filter(({ has }) => has);

// The lines that go out and come in are made once, and used at every step.
const linesByRank = () => new Map(sides.map(({ rank, length }) => [rank, new Float64Array(length)]));
const [edges, halos] = [linesByRank(), linesByRank()];

async function exchangeHalos(): Promise<void> {
  for (const { rank, first, step } of sides)
    edges.get(rank)?.forEach((_, index, edge) => (edge[index] = cells[first + index * step]));
  await ioc.exchange(edges, { into: halos });
  for (const { rank, first, step, out } of sides)
    halos.get(rank)?.forEach((value, index) => (cells[first + out + index * step] = value));
}

/** Takes one step in time, and returns the largest change and the block's sum. */
function advance(): { change: number; sum: number } {
  let [change, sum] = [0, 0];
  for (let y = 1; y <= height; y++) {
    for (let at = y * stride + 1; at <= y * stride + width; at++) {
      sum += next[at] = (cells[at - stride] + cells[at + stride] + cells[at - 1] + cells[at + 1]) / 4;
      change = Math.max(change, Math.abs(next[at] - cells[at]));
    }
  }
  [cells, next] = [next, cells];
  return { change, sum };
}

await ioc.run(async () => {
  for (let steps = 1; ; steps++) {
    await exchangeHalos();
    const { change, sum } = advance();
    if ((await ioc.allreduce(change, 'max')) > TOLERANCE) continue;
    const mean = (await ioc.allreduce(sum, 'sum')) / side ** 2;
    return rank === 0 && console.log(`steady after ${steps} steps, at a mean of ${mean.toFixed(6)} degrees`);
  }
});
