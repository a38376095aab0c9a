// Counts the ways to place n queens. A task near the top of the search splits into subtasks, and awaits them.
//   mpiexec -n 8 node --import tsx queens.ts 13
import { createIoc, createPool, defineRequest } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

/** A board is the column of the queen in each row so far. */
const Count = defineRequest<number[], number>('count');
const SPLIT_ROWS = 2;
const n = Number(process.argv[2] ?? 10);

function withOneMore(board: number[]): number[][] {
  const isSafe = (column: number) =>
    board.every((other, row) => other !== column && Math.abs(other - column) !== board.length - row);
  return [...Array(n).keys()].filter(isSafe).map((column) => [...board, column]);
}

function countHere(board: number[]): number {
  return board.length === n ? 1 : withOneMore(board).reduce((sum, next) => sum + countHere(next), 0);
}

const ioc = await createIoc({ transport: mpiTransport() });
// Any rank may split a task, so each has a pool.
const pool = createPool(ioc, { workers: [...Array(ioc.size).keys()] });

ioc.on(Count, async (board) => {
  if (board.length >= Math.min(SPLIT_ROWS, n)) return countHere(board);
  let total = 0;
  for await (const count of pool.map(Count, withOneMore(board))) total += count;
  return total;
});

ioc.onStartup(async () => {
  console.log(`${await pool.run(Count, [])} ways to place ${n} queens`);
  ioc.stop();
});
await ioc.run();
