// Large arrays flow, and then the program keeps 16 MB on its heap.
import { getHeapStatistics } from 'node:v8';
import { join } from '../support/rank.js';
import { range } from '../support/work.js';

const ioc = await join();

await ioc.run(async () => {
  for (let round = 0; round < 20; round++) await ioc.exchange(new Map([[1 - ioc.rank, new Uint8Array(2 ** 23)]]));
  globalThis.gc();
  const padded = getHeapStatistics().used_heap_size > 16 * 2 ** 20;
  const kept = range(200).map(() => Array(10_000).fill(0.5));
  if (ioc.rank === 0) console.log(`${padded ? 'padded' : 'unpadded'} ${kept.length}`);
});
