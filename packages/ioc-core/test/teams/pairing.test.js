// Collective calls from handlers: a program gets the right sums, or fails before any rank has a wrong one.
import { createIoc, defineMessage, defineRequest } from '@mpi-ioc/ioc-core';
import { memoryTransports } from '@mpi-ioc/ioc-core/memory';
import test from 'ava';
import { setImmediate as turn } from 'node:timers/promises';
import { randomFrom } from '../../../../test/support/random.js';
import { range, sum } from '../../../../test/support/work.js';

const [Total, Other, Tell] = [defineRequest('total'), defineRequest('other'), defineMessage('tell')];

/** Each gives `size` times the value, if every rank gives the same. */
const CALLS = {
  allreduce: (ioc) => (value) => ioc.allreduce(value, 'sum'),
  'a group': (ioc) => {
    const group = ioc.group(range(ioc.size).reverse());
    return async (value) => sum(await group.allgather(value));
  },
  exchange: (ioc) => async (value) =>
    sum([...(await ioc.exchange(new Map(range(ioc.size).map((rank) => [rank, value])))).values()]),
};

/** `total(value)` pauses for a while, and makes the call. Each returns the rank's main. */
const OVERLAPPING = {
  'one type'(ioc, total) {
    ioc.on(Total, total);
    return () => ioc.rank === 0 && Promise.all([1, 100].map((value) => ioc.requestAll(Total, value)));
  },
  'two calls in each'(ioc, total) {
    ioc.on(Total, (value) => total(value).then(() => total(7 * value)));
    return () => ioc.rank === 0 && Promise.all([1, 100].map((value) => ioc.requestAll(Total, value)));
  },
  'two types'(ioc, total) {
    for (const type of [Total, Other]) ioc.on(type, total);
    return () => ioc.rank === 0 && Promise.all([ioc.requestAll(Total, 1), ioc.requestAll(Other, 100)]);
  },
  'two senders, with a concurrency of 1'(ioc, total) {
    ioc.on(Total, total, { concurrency: 1 });
    return () => ioc.rank < 2 && ioc.requestAll(Total, 100 ** ioc.rank);
  },
  'two senders that ask rank by rank'(ioc, total) {
    ioc.on(Total, total);
    return () => ioc.rank < 2 && Promise.all(range(ioc.size).map((to) => ioc.request(to, Total, 100 ** ioc.rank)));
  },
};

const ONE_AT_A_TIME = {
  'one request after another'(ioc, total) {
    ioc.on(Total, total);
    return async () => {
      if (ioc.rank === 0) for (const value of [1, 100, 7]) await ioc.requestAll(Total, value);
    };
  },
  'a queue of requests with a concurrency of 1'(ioc, total) {
    ioc.on(Total, total, { concurrency: 1 });
    return () => ioc.rank === 0 && Promise.all([1, 100, 7].map((value) => ioc.requestAll(Total, value)));
  },
  "rank 0's main and the others' handlers"(ioc, total) {
    ioc.on(Tell, total);
    return async () => {
      for (const value of ioc.rank === 0 ? [1, 100, 7] : []) {
        ioc.broadcast(Tell, value, { includeSelf: false });
        await total(value);
      }
    };
  },
  'a handler that passes the word on'(ioc, total) {
    ioc.on(Tell, (value) => (ioc.rank + 1 < ioc.size && ioc.send(ioc.rank + 1, Tell, value), total(value)));
    return async () => {
      for (const value of ioc.rank === 0 ? [1, 100] : []) {
        ioc.send(0, Tell, value);
        await ioc.whenIdle();
      }
    };
  },
};

/** Resolves to the results that some rank got, each as a multiple of the right one, and to the job's error. */
async function outcomeOf(program, call, seed) {
  const random = randomFrom(seed);
  const size = 2 + (seed % 4);
  const ratios = [];
  const ranks = memoryTransports({ size, seed }).map(async (transport) => {
    const ioc = await createIoc({ transport });
    const add = call(ioc);
    const total = async (value) => {
      for (let turns = random.pick(0, 0, 3, 30); turns > 0; turns--) await turn();
      ratios.push((await add(value)) / (size * value));
    };
    const main = program(ioc, total);
    // The end of main is a call of the job, and so comes last.
    await ioc.run(async () => (await main(), ioc.scope('end').barrier()));
  });
  const failed = (await Promise.allSettled(ranks)).find(({ status }) => status === 'rejected');
  return { ratios, error: failed?.reason };
}

for (const [callName, call] of Object.entries(CALLS)) {
  for (const [name, program] of Object.entries(OVERLAPPING)) {
    test(`${callName}, ${name}: handlers that overlap are right or refused`, async (t) => {
      let refused = 0;
      for (const seed of range(40)) {
        const { ratios, error } = await outcomeOf(program, call, seed);
        t.deepEqual(
          ratios.filter((ratio) => ratio !== 1),
          [],
          `seed ${seed}`,
        );
        if (error === undefined) continue;
        t.regex(error.message, /overlaps a handler of '\w+' from rank \d.* one such handler at a time/, `seed ${seed}`);
        refused++;
      }
      t.true(refused > 0);
    });
  }

  for (const [name, program] of Object.entries(ONE_AT_A_TIME)) {
    test(`${callName}, ${name}: every rank gets the right result`, async (t) => {
      for (const seed of range(40)) {
        const { ratios, error } = await outcomeOf(program, call, seed);
        t.deepEqual([[...new Set(ratios)], error], [[1], undefined], `seed ${seed}`);
      }
    });
  }
}
