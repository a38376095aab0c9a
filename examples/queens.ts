// Counts the ways to place n queens. Each board makes those with one more queen, and idle ranks steal some.
//   mpi-ioc run queens.ts 13
import { createIoc, shareWork } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

/** The column of the queen in each row so far. */
type Board = number[];
const n = Number(process.argv[2] ?? 10);

const isSafe = (board: Board, column: number) =>
  board.every((other, row) => other !== column && Math.abs(other - column) !== board.length - row);

const ioc = await createIoc({ transport: mpiTransport() });
await ioc.run(async () => {
  let found = 0;
  await shareWork<Board>(ioc, ioc.rank === 0 ? [[]] : [], (board, push) => {
    if (board.length === n) found++;
    else for (let column = 0; column < n; column++) if (isSafe(board, column)) push([...board, column]);
  });
  const ways = await ioc.allreduce(found, 'sum');
  if (ioc.rank === 0) console.log(`${ways} ways to place ${n} queens`);
});
