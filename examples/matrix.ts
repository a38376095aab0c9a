// Multiplies two square matrices of which no rank holds more than a block, by the SUMMA algorithm.
//   mpiexec -n 8 node --import tsx matrix.ts 1000
import { createIoc } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

const side = Number(process.argv[2] ?? 200);
if (!Number.isInteger(side) || side < 1) throw new Error('The side must be a whole number, 1 at least.');
const ioc = await createIoc({ transport: mpiTransport() });
const range = (length: number) => [...Array(length).keys()];

// The ranks form a grid that is as square as their number allows. Each is in the group of its row, and of its column.
let columns = Math.floor(Math.sqrt(ioc.size));
while (ioc.size % columns !== 0) columns--;
const [rows, row, column] = [ioc.size / columns, Math.floor(ioc.rank / columns), ioc.rank % columns];
const ownRow = ioc.group(range(columns).map((other) => row * columns + other));
const ownColumn = ioc.group(range(rows).map((other) => other * columns + column));

// A matrix is dealt out like cards: the rank at (row, column) has the elements (i, j) where i % rows is its row, and
// j % columns its column. This one keeps A by columns, and B and the product by rows.
const is = range(side).filter((i) => i % rows === row);
const js = range(side).filter((j) => j % columns === column);
const a = new Map(js.map((j) => [j, Float64Array.from(is, (i) => (i + 2 * j) % 7)]));
const b = new Map(is.map((i) => [i, Float64Array.from(js, (j) => (3 * i + j) % 5)]));
const product = is.map(() => new Float64Array(js.length));

/** Column k of A goes along each row of ranks, and row k of B down each column. */
const operands = (k: number) =>
  Promise.all([ownRow.bcast(a.get(k), { root: k % columns }), ownColumn.bcast(b.get(k), { root: k % rows })]);

await ioc.run(async () => {
  for (let k = 0; k < side; k++) {
    const [left, right] = await operands(k);
    product.forEach((line, y) => {
      for (let x = 0; x < line.length; x++) line[x] += left[y] * right[x];
    });
  }

  const checks = new Float64Array(2);
  product.forEach((line, y) =>
    line.forEach((value, x) => {
      checks[0] += value;
      if (is[y] === js[x]) checks[1] += value;
    }),
  );
  const [sum, trace] = await ioc.allreduce(checks, 'sum');
  if (ioc.rank === 0) console.log(`the product has the sum ${sum} and the trace ${trace}`);
});
