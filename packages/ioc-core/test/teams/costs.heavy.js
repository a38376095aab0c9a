// The steps and bytes of each call on full hosts, counted on simulated ranks.
import test from 'ava';
import { costs } from '../support/costs.js';
import { range } from '../support/job.js';

const RANKS_A_HOST = 256;
const array = new Float64Array(2 ** 14);

const CALLS = {
  barrier: (ioc) => ioc.barrier(),
  'allreduce of a number': (ioc) => ioc.allreduce(1, 'sum'),
  'bcast of a number': (ioc) => ioc.bcast(1),
  'exchange with two partners': (ioc) =>
    ioc.exchange(new Map([1, ioc.size - 1].map((by) => [(ioc.rank + by) % ioc.size, 1]))),
};

for (const size of [RANKS_A_HOST, 10_000]) {
  const hosts = range(size).map((rank) => `host${Math.floor(rank / RANKS_A_HOST)}`);
  const depth = Math.ceil(Math.log2(size));

  test.serial(`on ${size} ranks, no rank sends more than about log N steps of 40 bytes for a small call`, async (t) => {
    t.timeout(120_000);
    const tallies = await costs({ size, hosts }, Object.values(CALLS));
    for (const [index, name] of Object.keys(CALLS).entries()) {
      const { sent, bytesOut, crossed } = tallies[index];
      t.log(
        `${name}: at most ${Math.max(...sent)} steps and ${Math.max(...bytesOut)} bytes; ${crossed} bytes cross hosts`,
      );
      t.true(Math.min(...sent) > 0 && Math.max(...sent) <= depth && Math.max(...bytesOut) <= 40 * depth);
      t.true(crossed <= 2 * 40 * new Set(hosts).size);
    }
  });

  test.serial(`on ${size} ranks, no rank sends more than about three times a large array`, async (t) => {
    t.timeout(300_000);
    const [{ sent, bytesOut }] = await costs({ size, hosts }, [(ioc) => ioc.allreduce(array, 'sum')]);
    const times = Math.max(...bytesOut) / array.byteLength;
    t.log(`at most ${Math.max(...sent)} steps, and ${times.toFixed(2)} times the array`);
    t.true(times > 1.9 && times < 3.05 && Math.max(...sent) <= 4 * depth);
  });
}
