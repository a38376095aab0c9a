import assert from 'node:assert/strict';
import { defineRequest } from '@mpi-ioc/ioc-core';
import { compute, range, sleep } from '../../support/work.js';

const Ask = defineRequest('ask');

const CLASSES = [Uint8Array, Int16Array, Float32Array, Float64Array, BigInt64Array];
/** Around the ways that an array can take: in a frame, in place, reduced in parts, and in pieces. */
const BYTES = [8, 1000, 2 ** 17 - 8, 2 ** 17 + 8, 9 * 2 ** 17 + 8];
const MORE_THAN_A_RING = 2 ** 22 + 8;
const refused = (pattern) => ({ code: 'ERR_IOC_COLLECTIVE', message: pattern });

function patterned(View, bytes, factor) {
  const array = new View(bytes / View.BYTES_PER_ELEMENT);
  const period = Math.min(31, array.length);
  for (let at = 0; at < period; at++) array[at] = (View === BigInt64Array ? BigInt : Number)(at * factor);
  for (let filled = period; filled < array.length; filled *= 2) array.copyWithin(filled, 0, filled);
  return array;
}

const detach = (array) => structuredClone(array.buffer, { transfer: [array.buffer] });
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

  'every call takes its arrays when they are given, whether a peer is there, asleep or busy': (ioc) =>
    ioc.run(async () => {
      const teams = [ioc, ioc.rank < 2 ? ioc.group([1, 0]) : ioc.group([ioc.rank])];
      for (const [index, bytes] of [...BYTES, MORE_THAN_A_RING].entries()) {
        for (const [round, hinder] of [() => {}, () => sleep(2), () => compute(3)].entries()) {
          const [team, View] = [teams[(index + round) % 2], CLASSES[(index + round) % CLASSES.length]];
          const { rank, size } = team;
          const root = (index + 2 * round) % size;
          const arrayOf = (from, to = 0) => patterned(View, bytes, 1 + from + size * to);
          const fromAll = (to) => range(size).map((from) => arrayOf(from, to));
          const toAll = () => range(size).map((to) => arrayOf(rank, to));
          for (const [name, given, expected] of [
            ['bcast', arrayOf(rank), arrayOf(root)],
            ['gather', arrayOf(rank), rank === root ? fromAll(0) : undefined],
            ['scatter', toAll(), arrayOf(root, rank)],
            ['allgather', arrayOf(rank), fromAll(0)],
            ['alltoall', toAll(), fromAll(rank)],
          ]) {
            if (ioc.rank === index % 2) await hinder();
            const called = team[name](given, ...(name.startsWith('all') ? [] : [{ root }]));
            [given].flat().forEach(spoil);
            const result = await called;
            assert.deepEqual(result, expected, `${name} of ${bytes} bytes`);
            [result ?? []].flat().forEach(spoil);
          }
        }
      }
    }),

  'large calls may overlap': (ioc) =>
    ioc.run(async () => {
      const arrayOf = (factor) => patterned(Float64Array, 2 ** 20 + 8, factor);
      const calls = range(3).flatMap((n) => [
        ioc.allreduce(arrayOf(n + ioc.rank), 'max'),
        ioc.bcast(arrayOf(n + ioc.rank), { root: n, into: arrayOf(0) }),
        ioc.exchange(new Map(othersOf(ioc).map((rank) => [rank, arrayOf(n + ioc.rank)]))),
      ]);
      const expected = range(3).flatMap((n) => [
        arrayOf(n + ioc.size - 1),
        arrayOf(2 * n),
        new Map(othersOf(ioc).map((rank) => [rank, arrayOf(n + rank)])),
      ]);
      assert.deepEqual(await Promise.all(calls), expected);
    }),

  'the into of an exchange may be its value': (ioc) =>
    ioc.run(async () => {
      for (const bytes of ioc.rank < 2 ? [...BYTES, MORE_THAN_A_RING] : []) {
        const both = new Map([[1 - ioc.rank, patterned(Float32Array, bytes, 1 + ioc.rank)]]);
        await ioc.exchange(both, { into: both });
        assert.deepEqual(both.get(1 - ioc.rank), patterned(Float32Array, bytes, 2 - ioc.rank));
      }
    }),

  'an into that is detached during a large call rejects it, and gives no rank a wrong result': (ioc) =>
    ioc.run(async () => {
      const ones = new Float64Array(2 ** 16).fill(1);
      const pair = new Map(ioc.rank < 2 ? [[1 - ioc.rank, ones]] : []);
      for (const [call, onOthers] of [
        [(into) => ioc.allreduce(ones, 'sum', { into }), /was detached/],
        [(into) => ioc.bcast(ones, { into }), undefined],
        [(into) => ioc.exchange(pair, { into: new Map([...pair.keys()].map((rank) => [rank, into])) }), undefined],
      ]) {
        const into = new Float64Array(ones.length);
        const detached = () => ioc.scope('detached').allgather(undefined);
        if (ioc.rank === 1) {
          const rejected = assert.rejects(call(into), refused(/was detached/));
          detach(into);
          await Promise.all([detached(), rejected]);
          continue;
        }
        await detached();
        if (onOthers) await assert.rejects(call(into), refused(onOthers));
        else if ((await call(into)).size !== 0) assert.deepEqual(into, ones);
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
      detach(into);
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
