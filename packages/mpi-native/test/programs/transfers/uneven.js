// The collectives whose parts differ in length, the scans and sendReceive. It needs three ranks.
import assert from 'node:assert/strict';
import { assertBytes, pattern, runCases, start } from '../rank.js';

const world = start();
const { rank } = world;
const [right, left] = [(rank + 1) % 3, (rank + 2) % 3];
const CLASSES = [Uint8Array, Int16Array, Uint32Array, BigInt64Array, Float32Array, Float64Array];
const make = (Class, numbers) => Class.from(numbers, Class === BigInt64Array ? BigInt : Number);

await runCases(world, {
  async gathersAndScatters() {
    const [parts, counts] = [
      [[1, 2], [], [3, 4, 5]],
      [2, 0, 3],
    ];
    for (const Class of CLASSES) {
      for (const root of [0, 1, 2]) {
        const [own, whole] = [make(Class, parts[rank]), make(Class, [1, 2, 3, 4, 5])];
        const [gathered, all, share] = [new Class(5), new Class(5), new Class(counts[rank])];
        const changing = Int32Array.from(counts);
        const calls = [
          rank === root ? world.gatherv(own, gathered, { root, counts }) : world.gatherv(own, undefined, { root }),
          world.allgatherv(own, all, { counts: changing }),
          world.scatterv(rank === root ? whole : undefined, share, { root, counts }),
        ];
        changing.fill(99);
        await Promise.all(calls);
        assert.deepEqual([gathered, all, share], [rank === root ? whole : new Class(5), whole, own]);
      }
    }
    const inPlace = Int32Array.of(...parts[rank], 0, 0, 0, 0, 0).subarray(0, 5);
    await world.allgatherv(inPlace.subarray(0, counts[rank]), inPlace, { counts });
    assert.deepEqual([...inPlace], [1, 2, 3, 4, 5]);
  },

  async allToAll() {
    const sent = [
      [[1], [2, 3], []],
      [[], [], []],
      [[4, 5, 6], [7], [8]],
    ][rank];
    const expected = [
      [[1], [], [4, 5, 6]],
      [[2, 3], [], [7]],
      [[], [], [8]],
    ][rank];
    const [sendCounts, receiveCounts] = [sent, expected].map((parts) => parts.map((part) => part.length));
    for (const Class of CLASSES) {
      const into = new Class(expected.flat().length);
      await world.alltoallv(make(Class, sent.flat()), into, { sendCounts, receiveCounts });
      assert.deepEqual(into, make(Class, expected.flat()));
    }
  },

  async nothingAtAll() {
    const [none, counts] = [new Float64Array(), [0, 0, 0]];
    await world.gatherv(none, none, { root: 1, counts });
    await world.allgatherv(none, none, { counts });
    await world.scatterv(none, none, { root: 1, counts });
    await world.alltoallv(none, none, { sendCounts: counts, receiveCounts: counts });
    await world.scan(none, none, { op: 'sum' });
    await world.exscan(none, none, { op: 'sum' });
    assert.equal((await world.sendReceive(none, none, { dest: right, source: left })).count, 0);
  },

  async scans() {
    const prefixes = { sum: [3, 8, 10], prod: [3, 15, 30], min: [3, 3, 2], max: [3, 5, 5] };
    for (const Class of CLASSES) {
      for (const [op, prefix] of Object.entries(prefixes)) {
        const [data, before] = [make(Class, [[3, 5, 2][rank]]), make(Class, [77])];
        await world.exscan(data, before, { op });
        await world.scan(data, data, { op });
        assert.deepEqual([data, before], [make(Class, [prefix[rank]]), make(Class, [prefix[rank - 1] ?? 77])]);
      }
    }
    const unsigned = Uint32Array.of([1, 2 ** 31, 2][rank]);
    await world.scan(unsigned, unsigned, { op: 'max' });
    assert.equal(unsigned[0], [1, 2 ** 31, 2 ** 31][rank]);
  },

  async sendReceiveRoundARing() {
    const array = pattern(1 << 20, rank);
    const status = await world.sendReceive(array, array, { dest: right, source: left, tag: 4 });
    assert.deepEqual(status, { source: left, tag: 4, count: 1 << 20 });
    assertBytes(array, pattern(1 << 20, left));
    const tooShort = world.sendReceive(array, new Uint8Array(1), { dest: right, source: left });
    await assert.rejects(tooShort, { code: 'ERR_MPI_TRUNCATED' });
  },

  async sendReceiveAlongALine() {
    const [dest, source, into] = [[1, 2, null][rank], [null, 0, 1][rank], Int32Array.of(-1, -1)];
    const status = await world.sendReceive(Int32Array.of(rank), into, { dest, source });
    assert.deepEqual(status, { source, tag: 0, count: rank === 0 ? 0 : 1 });
    assert.deepEqual([...into], [source ?? -1, -1]);
    assert.equal((await world.sendReceive(into, into, { dest: null, source: null })).count, 0);
  },

  async refusals() {
    const [one, three, counts] = [new Int32Array(1), new Int32Array(3), [1, 1, 1]];
    const wrongCounts = [undefined, 3, '111', [1, 1], [1, 1, 1, 0], [1, 1, 2], [-1, 2, 2], [1, 0.5, 1.5], [3, 0, 0]];
    const calls = [
      ...[...wrongCounts, [2 ** 32 + 1, 1, 1]].flatMap((wrong) => [
        () => world.gatherv(one, three, { root: rank, counts: wrong }),
        () => world.allgatherv(one, three, { counts: wrong }),
        () => world.scatterv(three, one, { root: rank, counts: wrong }),
        () => world.alltoallv(three, three, { sendCounts: wrong, receiveCounts: counts }),
        () => world.alltoallv(three, three, { sendCounts: counts, receiveCounts: wrong }),
      ]),
      () => world.gatherv(three, undefined, { root: right, counts }),
      () => world.scatterv(undefined, three, { root: right, counts }),
      () => world.allgatherv(one, new Float32Array(3), { counts }),
      () => world.scan(one, three, { op: 'sum' }),
      () => world.exscan(new Float64Array(1), new Float64Array(1), { op: 'bor' }),
      () => world.sendReceive(one, one, { dest: right }),
      () => world.sendReceive(one, one, { dest: 3, source: left }),
      () => world.sendReceive(one, [0], { dest: right, source: left }),
    ];
    for (const call of calls) await assert.rejects(call, { code: 'ERR_MPI_INVALID_ARGUMENT' }, String(call));
    // No half of those has started.
    assert.equal((await world.sendReceive(three, three, { dest: right, source: left })).count, 3);
  },
});
