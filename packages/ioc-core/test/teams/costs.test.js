// Counts of frames and bytes, on simulated ranks.
import test from 'ava';
import { costs } from '../support/costs.js';
import { everyRank, layoutsOf } from '../support/every-rank.js';
import { passOn, range, sleep, tapFrames } from '../support/job.js';

test.serial(
  'on 1,000 ranks, a call with a root costs log N frames a rank, and an exchange only its partners',
  async (t) => {
    const size = 1000;
    const hosts = range(size).map((rank) => `host${rank % 40}`);
    const ring = (ioc) => new Map([1, size - 1].map((step) => [(ioc.rank + step) % size, ioc.rank]));
    const [exchange, ...rooted] = await costs({ size, hosts }, [
      (ioc) => ioc.exchange(ring(ioc)),
      (ioc) => ioc.bcast(1, { root: 777 }),
      (ioc) => ioc.gather(ioc.rank),
      (ioc) => ioc.scatter(ioc.rank === 5 ? range(size) : undefined, { root: 5 }),
    ]);
    t.deepEqual([...new Set([...exchange.sent, ...exchange.received])], [2]);
    for (const { sent, received } of rooted) {
      t.log(`at most ${Math.max(...sent)} frames sent, and ${Math.max(...received)} received`);
      t.true(Math.min(...received) > 0 && Math.max(...sent, ...received) <= 2 * Math.log2(size) + 2);
    }
  },
);

test.serial('in a large allreduce no rank moves more than about three times the array', async (t) => {
  const array = new Float64Array(2 ** 14);
  for (const size of [2, 3, 64, 1000]) {
    const [{ bytesOut, bytesIn }] = await costs({ size }, [(ioc) => ioc.allreduce(array, 'sum')]);
    const most = Math.max(...bytesOut, ...bytesIn) / array.byteLength;
    t.log(`${size} ranks: ${most.toFixed(2)} times`);
    t.true(most >= 1 && most < 3.05);
  }
});

test.serial("a bcast's array enters each host once, however the ranks lie", async (t) => {
  const array = new Uint8Array(2 ** 18);
  for (const hosts of layoutsOf(22)) {
    const tallies = await costs({ size: 22, hosts }, [
      (ioc) => ioc.bcast(array),
      (ioc) => ioc.bcast(array, { root: 13 }),
      (ioc) => ioc.group(range(22).reverse()).bcast(array, { root: 2 }),
    ]);
    for (const { crossed } of tallies) t.is(Math.floor(crossed / array.length), new Set(hosts).size - 1);
  }
});

test.serial('no value of an alltoall leaves until every rank is in the call', async (t) => {
  let [late, early] = [true, 0];
  const tap = tapFrames((link, destination, frame, attachments) => {
    if (attachments && late) early++;
    passOn(link, destination, frame, attachments);
  });
  const results = await everyRank({ size: 12, tap }, async (ioc) => {
    if (ioc.rank === 7) late = await sleep(50, false);
    return (await ioc.alltoall(Array(12).fill(new Uint8Array(20_000)))).length;
  });
  t.deepEqual([early, results], [0, Array(12).fill(12)]);
});
