// Random programs that every rank runs: rounds of traffic and reductions, with a barrier between them.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setImmediate as turn } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { createPool, createShardedMap, defineMessage, defineRequest, t } from '../../dist/index.js';
import { dispatchers, range } from './job.js';

const fields = { round: t.int32, hops: t.int32, to: t.int32, turns: t.int32 };
const Relay = defineMessage('relay', fields);
const Block = defineMessage('block');
const Ask = defineRequest('ask', { request: fields });
const Hang = defineRequest('hang');

/** A few of them use up a sender's credit. */
const BLOCK = new Uint8Array(400_000);
/** Past this, a share is offered before it is sent. */
const LARGE_SHARE = 2 ** 20 / 8;

const weighted = (weights) => fc.constantFrom(...Object.entries(weights).flatMap(([key, n]) => Array(n).fill(key)));

const step = fc.record({
  how: weighted({
    send: 18,
    update: 9,
    off: 8,
    request: 6,
    broadcast: 3,
    requestAll: 3,
    pool: 5,
    timeout: 2,
    flood: 1,
  }),
  by: fc.nat(15),
  to: fc.nat(15),
  hops: fc.nat(4),
  turns: fc.constantFrom(0, 0, 0, 1, 2, 9),
});

const round = fc.record({
  steps: fc.array(step, { minLength: 1, maxLength: 4 }),
  reduction: weighted({ none: 20, sum: 20, min: 5, array: 10, order: 10, gather: 10, large: 1 }),
  /** Whether the reduction is still open when the barrier begins. */
  overlaps: fc.boolean(),
});

export const roundPrograms = fc.record({
  size: fc.constantFrom(1, 2, 2, 2, 3, 3, 3, 3, 3, 4, 4, 5, 7),
  ranksPerHost: fc.constantFrom(1, 2, 3, 16),
  rounds: fc.array(round, { minLength: 2, maxLength: 3 }),
});

/** Their sum depends on the order of the additions. */
const termOf = (rank) => (rank % 2 ? -1 : 1) * 10 ** ((rank * 5) % 7) + 1 / (rank + 3);
const sumOf = (size) => range(size).reduce((sum, rank) => sum + termOf(rank), 0);
const isSum = (value, size) => Math.abs(value - sumOf(size)) < 1e-6;
const arraySum = (length) => async (ioc) =>
  (await ioc.allreduce(new Float64Array(length).fill(termOf(ioc.rank)), 'sum')).at(-1);

/** Each is a call, and a check of its result. */
const REDUCTIONS = {
  none: [() => null, (value) => value === null],
  sum: [(ioc) => ioc.allreduce(termOf(ioc.rank), 'sum'), isSum],
  min: [(ioc) => ioc.allreduce(BigInt(-ioc.rank), 'min'), (value, size) => value === BigInt(1 - size)],
  array: [arraySum(3), isSum],
  large: [arraySum(LARGE_SHARE), isSum],
  order: [(ioc) => ioc.allreduce(`${ioc.rank}`, (a, b) => `${a},${b}`), (value, size) => value === `${range(size)}`],
  gather: [(ioc) => ioc.allgather(ioc.rank), (value, size) => `${value}` === `${range(size)}`],
};

async function pause(turns) {
  for (let left = turns; left > 0; left--) await turn();
}

// On a busy machine the short stallTimeout also brings reports of slow progress, which are no fault.
const { error } = console;
console.error = (text, ...rest) => /^mpi-ioc: .* and keeps waiting/.test(text) || error(text, ...rest);

/** Resolves to the reductions' results. Throws if a guarantee is broken. */
async function runRounds({ size, ranksPerHost, rounds }, seed) {
  const hosts = range(size).map((rank) => `host${Math.floor(rank / ranksPerHost)}`);
  // The short stallTimeout has rank 0 look for a stuck job all along.
  const ranks = await dispatchers({ size, hosts, seed, failWhenStuck: true, stallTimeout: 50, handlerTimeout: 60_000 });
  const faults = [];
  const unfinished = rounds.map(() => 0);
  const updates = [];

  function mainOf(ioc) {
    const counts = createShardedMap(ioc, 'counts', { merge: 'sum' });
    const rankAt = (to) => (ioc.rank + to) % size;
    let current = 0;

    const expect = (message, count = 1) => ((unfinished[message.round] += count), message);
    const update = ({ round, to }) => (updates.push({ round, key: to }), counts.update(to, 1));
    const handler = (work) => (message, _source, signal) => {
      if (message.round !== current) faults.push(`rounds mixed: ${message.round} in ${current}, on rank ${ioc.rank}`);
      const finish = () => (unfinished[message.round]--, work(message));
      if (signal) return (signal.aborted ? pause(0) : once(signal, 'abort')).then(finish);
      return message.turns === 0 ? finish() : pause(message.turns).then(finish);
    };
    const relay = handler((message) => {
      if (message.hops === 0) update(message);
      else ioc.send(rankAt(message.to + message.hops), Relay, expect({ ...message, hops: message.hops - 1 }));
    });
    ioc.on(Relay, relay);
    ioc.on(Block, handler(Boolean), { concurrency: 1 });
    ioc.on(Hang, handler(Boolean));
    ioc.on(
      Ask,
      handler((message) => (ioc.send(rankAt(message.to), Relay, expect(message)), message.hops)),
    );

    const actions = {
      send: (message) => ioc.send(rankAt(message.to), Relay, expect(message)),
      broadcast: (message) => ioc.broadcast(Relay, expect(message, size)),
      // Not awaited, so the barrier has to wait for it.
      request: (message) => void ioc.request(rankAt(message.to), Ask, expect(message)),
      async requestAll(message) {
        assert.deepEqual(await ioc.requestAll(Ask, expect(message, size)), Array(size).fill(message.hops));
      },
      async update(message) {
        update(message);
        if (message.turns > 0) assert.ok((await counts.get(message.to)) > 0, 'a get overtook an update');
      },
      async off({ turns }) {
        ioc.off(Relay);
        await pause(5 * turns);
        ioc.on(Relay, relay);
      },
      async pool(message) {
        const inputs = range(3).map((hops) => expect({ ...message, hops }));
        const results = [];
        for await (const hops of createPool(ioc).map(Ask, inputs)) results.push(hops);
        assert.deepEqual(results, [0, 1, 2]);
      },
      timeout: (message) =>
        assert.rejects(ioc.request(rankAt(message.to), Hang, expect(message), { timeout: 1 }), {
          code: 'ERR_IOC_TIMEOUT',
        }),
      async flood(message) {
        const send = () => ioc.send(rankAt(message.to), Block, expect({ ...message, BLOCK }), { transfer: true });
        while (send());
        await ioc.drain();
        send();
      },
    };

    function checkAfterBarrier(round) {
      if (unfinished[round] > 0) faults.push(`a barrier ended with ${unfinished[round]} messages to go`);
      const expected = new Map();
      for (const { key } of updates.filter(
        (update) => update.round <= round && counts.ownerOf(update.key) === ioc.rank,
      ))
        expected.set(key, (expected.get(key) ?? 0) + 1);
      if (!isDeepStrictEqual(counts.local, expected)) faults.push(`the shard of rank ${ioc.rank} is wrong`);
    }

    ioc.onStop(() => checkAfterBarrier(rounds.length - 1));
    return async () => {
      const results = [];
      for (const [round, { steps, reduction, overlaps }] of rounds.entries()) {
        current = round;
        for (const { how, by, ...rest } of steps) if (by % size === ioc.rank) await actions[how]({ round, ...rest });
        results.push(REDUCTIONS[reduction][0](ioc));
        if (!overlaps) await results.at(-1);
        // The end of the job has to wait for the last round.
        if (round === rounds.length - 1) break;
        await ioc.barrier();
        checkAfterBarrier(round);
      }
      return Promise.all(results);
    };
  }

  const all = await Promise.all(ranks.map((ioc) => ioc.run(mainOf(ioc))));
  assert.deepEqual(faults, []);
  const [results] = all;
  assert.deepEqual(all, Array(size).fill(results), 'the ranks got different results');
  for (const [round, { reduction }] of rounds.entries())
    assert.ok(REDUCTIONS[reduction][1](results[round], size), `'${reduction}' gave ${results[round]}`);
  return results;
}

/** Runs a program under each seed, and throws unless all give the same bits. */
export async function checkRounds(program, seeds) {
  const runs = [];
  for (const seed of seeds) runs.push(await runRounds(program, seed));
  for (const results of runs) assert.deepEqual(results, runs[0], 'a result depends on the seed');
}
