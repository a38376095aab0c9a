import assert from 'node:assert/strict';
import { defineRequest } from '@mpi-ioc/ioc-core';
import { range, sleep } from '../../support/work.js';

const Ask = defineRequest('ask');

const CLASSES = [Uint8Array, Int16Array, Float32Array, Float64Array, BigInt64Array];
/** Around the ways that an array can take: in one line, in place, in pieces, and too large for a ring. */
const BYTES = [8, 1000, 2 ** 17 - 8, 2 ** 17 + 8, 9 * 2 ** 17 + 8];
const refused = (pattern) => ({ code: 'ERR_IOC_COLLECTIVE', message: pattern });

function patterned(View, bytes, factor) {
  const array = new View(bytes / View.BYTES_PER_ELEMENT);
  for (let at = 0; at < array.length; at++) array[at] = (View === BigInt64Array ? BigInt : Number)((at % 31) * factor);
  return array;
}

const spoil = (array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength).fill(7);
const othersOf = (ioc) => range(ioc.size).filter((rank) => rank !== ioc.rank);

export default {
  'allreduce takes an array when it is given, whichever rank is late': (ioc) =>
    ioc.run(async () => {
      const teams = [ioc, ioc.rank < 2 ? ioc.group([0, 1]) : ioc.group([ioc.rank])];
      for (const [index, bytes] of BYTES.entries()) {
        for (const team of teams) {
          for (const late of [-1, 0, 1]) {
            const View = CLASSES[(index + late + 1) % CLASSES.length];
            const value = patterned(View, bytes, team.rank + 1);
            const into = late === 0 ? undefined : new View(value.length);
            if (ioc.rank === late) await sleep(2);
            const result = team.allreduce(value, 'sum', { into });
            spoil(value);
            assert.deepEqual(await result, patterned(View, bytes, (team.size * (team.size + 1)) / 2));
            if (into) assert.equal(await result, into);
          }
        }
      }
    }),

  'the sum of Buffers is a Buffer at any size': (ioc) =>
    ioc.run(async () => {
      for (const bytes of BYTES)
        assert.deepEqual(await ioc.allreduce(Buffer.alloc(bytes, 2), 'sum'), Buffer.alloc(bytes, 2 * ioc.size));
    }),

  'a small allreduce whose into is detached meanwhile rejects on that rank alone': (ioc) =>
    ioc.run(async () => {
      const [value, into] = [new Float64Array(100).fill(1), new Float64Array(100)];
      const sum = () => ioc.allreduce(value, 'sum', { into });
      const detached = () => ioc.scope('detached').allgather(undefined);
      if (ioc.rank !== 1) return detached().then(async () => assert.equal((await sum())[0], ioc.size));
      const rejected = assert.rejects(sum(), refused(/into was detached/));
      structuredClone(into.buffer, { transfer: [into.buffer] });
      await Promise.all([detached(), rejected]);
    }),

  'the into of an allreduce may overlap its value': (ioc) =>
    ioc.run(async () => {
      const whole = new Float64Array(2 ** 16 + 3);
      whole.set(patterned(Float64Array, 2 ** 19, 1));
      const result = await ioc.allreduce(whole.subarray(0, -3), 'max', { into: whole.subarray(3) });
      assert.deepEqual(result, patterned(Float64Array, 2 ** 19, 1));
    }),

  'exchange and bcast fill the arrays of into, and results that are kept stay as they are': (ioc) =>
    ioc.run(async () => {
      const kept = [];
      for (const [index, bytes] of [...BYTES, ...BYTES].entries()) {
        const View = CLASSES[index % CLASSES.length];
        const [own, root] = [patterned(View, bytes, ioc.rank + 1), index % ioc.size];
        const into = new Map(range(ioc.size - (index % 2)).map((rank) => [rank, new View(own.length)]));
        if (ioc.rank === root) await sleep(1);
        const exchanged = ioc.exchange(new Map(range(ioc.size).map((rank) => [rank, own])), { into });
        const target = ioc.rank === 2 ? undefined : index < BYTES.length ? new View(own.length) : own.slice();
        const given = ioc.bcast(own, { root, into: target });
        spoil(own);
        for (const [rank, array] of await exchanged) {
          if (into.has(rank)) assert.equal(array, into.get(rank));
          kept.push([array, patterned(View, bytes, rank + 1)]);
        }
        if (target) assert.equal(await given, target);
        kept.push([await given, patterned(View, bytes, root + 1)]);
      }
      for (const [array, expected] of kept) assert.deepEqual(array, expected);
    }),

  'an into of the wrong class or length rejects, and nothing is written': (ioc) =>
    ioc.run(async () => {
      const own = Float64Array.of(1, 2);
      const byRank = new Map(othersOf(ioc).map((rank) => [rank, own]));
      for (const wrong of [new Float64Array(3), new BigInt64Array(2)]) {
        const into = new Map(othersOf(ioc).map((rank, index) => [rank, index === 0 ? new Float64Array(2) : wrong]));
        await assert.rejects(ioc.exchange(byRank, { into }), refused(/gave Float64Array\(2\), but its into is a /));
        const target = ioc.rank === 1 ? wrong : new Float64Array(2);
        await assert.rejects(
          ioc.bcast(own, { into: ioc.rank === 0 ? undefined : target }),
          refused(/rank 1 gave into a /),
        );
        for (const array of [...into.values(), target]) assert.ok(array.every((item) => Number(item) === 0));
      }
      await assert.rejects(ioc.bcast('text', { into: ioc.rank === 2 ? own : undefined }), refused(/no typed array/));
      for (const into of [own, new Map([[ioc.rank, own]]), new Map([[othersOf(ioc)[0], [0, 0]]])])
        await assert.rejects(ioc.exchange(byRank, { into }), { code: 'ERR_IOC_ARGUMENT' });
      assert.deepEqual(await ioc.exchange(byRank), byRank);
    }),

  'a loop of calls that end at once lets handlers and timers in': async (ioc) => {
    let [answered, fired] = [false, false];
    ioc.on(Ask, () => true);
    await ioc.run(async () => {
      setTimeout(() => (fired = true), 5);
      void ioc.request((ioc.rank + 1) % ioc.size, Ask, null).then(() => (answered = true));
      let rounds = 0;
      while ((await ioc.allreduce(Number(answered && fired), 'min')) === 0) assert.ok(++rounds < 1e6);
    });
  },
};
