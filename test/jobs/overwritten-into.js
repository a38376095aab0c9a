// Each rank overwrites its `into` as soon as it has the result, while rank 1 is slow to read what was sent from there.
import { join } from '../support/rank.js';
import { compute } from '../support/work.js';

const ioc = await join();
const seen = new Set();
const hindrance = setInterval(() => ioc.rank === 1 && compute(5), 1);

await ioc.run(async () => {
  for (let round = 0; round < 9; round++) {
    const into = new Float64Array(2 ** (17 + (round % 3))).fill(ioc.rank + 1);
    const result = (await ioc.allreduce(into, 'sum', { into })).slice();
    into.fill(-1);
    for (const element of result) seen.add(element);
  }
});
clearInterval(hindrance);
console.log([...seen].join());
