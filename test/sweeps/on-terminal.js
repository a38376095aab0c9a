// Prints beside a progress bar. The first task lasts until the bar's clock has moved.
import { createPool, defineRequest, progressBar } from '@mpi-ioc/ioc-core';
import { join } from '../support/rank.js';
import { range, sleep } from '../support/work.js';

const Square = defineRequest('square');
const stuck = process.argv[2] === 'stuck';
const ioc = await join(stuck ? { stallTimeout: 300 } : {});

ioc.on(Square, async (x) => {
  if (stuck) await new Promise(() => {});
  await sleep(x === 0 ? 1600 : 20);
  if (x % 10 === 5) console.log(`worker ${x}`);
  return x * x;
});
ioc.onStartup(async () => {
  for await (const square of createPool(ioc, { prefetch: 0 }).map(Square, range(40), {
    onProgress: progressBar('squaring'),
  })) {
    if (square % 3 === 0) console.log(`result ${square}`);
    else if (square % 2 === 0) console.error(`result ${square}`);
    else process.stdout.write(Buffer.from(`result ${square}\n`));
  }
  ioc.stop();
});
await ioc.run();
